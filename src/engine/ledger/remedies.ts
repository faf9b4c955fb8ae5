import { takeUntoldAlarms, type AlarmedRow } from '../attention/alarms';
import type { Commit } from '../git/commits';
import type { Flow, RepairRequest } from '../model/flows';
import type { RefResult, Report } from '../model/report';
import type { Controls } from '../model/requests';
import type { OpenEngine } from '../open';
import { sortRows } from '../reading/losses';
import { Reading } from '../reading/reading';
import { lostIn } from '../reading/sorting';
import { isDivergedPush, type Evidence, type RowEvidence } from '../remedies/evidence';
import { gatherRowEvidence } from '../remedies/refusal-evidence';
import type { RemedyFace, RemedyPrompt } from '../remedies/remedy';
import { drawRemedies, type Pictures } from '../remedies/review';
import { REMEDIES, remediesFor, remediesForReport } from '../remedies/table';
import { askFirst, underPolicy, type Asking } from './asking';

/** Every remedy by its id, with what its card shows. */
export const REMEDY_CARDS: ReadonlyMap<string, Pick<RemedyFace, 'effect' | 'strategy'>> = REMEDIES;

/** A remedy, and the fields that its prompt has filled in. */
export type RepairOptions = Omit<RepairRequest, keyof Flow | 'ref' | 'url'>;

export class Remedies {
  constructor(private readonly engine: OpenEngine) {}

  /** For a row, or else for the operation as a whole, best first. It runs no git. */
  offered(report: Report, row?: RefResult, evidence?: Evidence): string[] {
    return row ? remediesFor(report, row, evidence) : remediesForReport(report);
  }

  /** It may download commits. With `silent` it never prompts for a password. */
  evidence(report: Report, row: RefResult, connection: Controls & { silent?: boolean }): Promise<RowEvidence> {
    return gatherRowEvidence(this.engine, report, row, connection);
  }

  /** Whether this row's evidence lies on the remote, so that a look which may prompt can find more. */
  evidenceIsRemote(report: Report, row: RefResult): boolean {
    return isDivergedPush(report, row);
  }

  /** What a forced or deleted row lost, newest first. Nothing if its commits are not here. */
  async lostCommits(report: Report, row: RefResult): Promise<Commit[] | undefined> {
    const [sorting] = await sortRows(new Reading(this.engine), report, [row]);
    return sorting && lostIn(sorting);
  }

  /** The open alarms that no window has announced. The caller has to, since nobody is given them again. */
  async takeUntoldAlarms(): Promise<AlarmedRow[]> {
    await this.engine.catchUp();
    return takeUntoldAlarms(this.engine);
  }

  pictures(report: Report, row: RefResult, evidence: Evidence, remedies: readonly string[]): Promise<Pictures> {
    return drawRemedies(this.engine, report, row, evidence, remedies);
  }

  async promptFor(remedy: string, report: Report, row: RefResult): Promise<RemedyPrompt | undefined> {
    return REMEDIES.get(remedy)?.prompt?.({ report, row, request: { remedy } }, this.engine);
  }

  /** A remedy that discards or skips something is confirmed first. A no gives no reports. */
  async repair(report: Report, row: RefResult | undefined, options: RepairOptions, asking: Asking): Promise<Report[]> {
    const confirmation = REMEDIES.get(options.remedy)?.confirmation?.({ report, row, request: options });
    if (confirmation && (await askFirst(asking, confirmation)) !== 'proceed') return [];
    return this.engine.api.repair(report.id, { ...options, ref: row?.ref, url: row?.url, ...underPolicy(asking) });
  }
}
