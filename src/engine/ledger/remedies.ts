import { readConfig } from '../git/config';
import { shortName } from '../git/refspec';
import type { Flow, RepairRequest } from '../model/flows';
import type { RefResult, Report } from '../model/report';
import type { Controls } from '../model/requests';
import type { OpenEngine } from '../open';
import { refusedName, suggestedName } from '../remedies/each/push-elsewhere';
import { gatherEvidence, isDivergedPush, type Evidence } from '../remedies/evidence';
import { findOffendingFiles } from '../remedies/offending-files';
import { drawRemedies, type Pictures } from '../remedies/review';
import { previewRewrite } from '../remedies/rewrites/preview';
import { REMEDIES, remediesFor, remediesForReport } from '../remedies/table';
import { askFirst, underPolicy, type Asking, type Confirmation } from './asking';

export const REMEDY_IDS: readonly string[] = [...REMEDIES.keys()];

/** A remedy, and the fields that its prompt has filled in. */
export type RepairOptions = Omit<RepairRequest, keyof Flow | 'ref' | 'url'>;

/** What the user has to type or pick before a remedy can run. */
export type RemedyPrompt =
  | { kind: 'new-name'; suggested: string; refused: string }
  | { kind: 'review-target'; suggested: string }
  | { kind: 'branch'; among: string[] }
  | RewritePrompt;

/** What a rewrite needs to know, and what else it can do. */
export interface RewritePrompt {
  kind: 'rewrite';
  /** The refused addresses, a suggestion for the new one, and the value of `user.email`. */
  emails?: { from: string[]; to: string; configured?: string };
  /** Removed files that can be added to `.gitignore`. */
  ignorable: string[];
  /** Other branches and tags on the old commits. */
  leftBehind: string[];
}

export class Remedies {
  constructor(private readonly engine: OpenEngine) {}

  /** For a row, or else for the operation as a whole, best first. It runs no git. */
  offered(report: Report, row?: RefResult, evidence?: Evidence): string[] {
    return row ? remediesFor(report, row, evidence) : remediesForReport(report);
  }

  /** It may download commits. With `silent` it never prompts for a password. */
  evidence(report: Report, row: RefResult, connection: Controls & { silent?: boolean }): Promise<Evidence> {
    return gatherEvidence(this.engine, report, row, connection);
  }

  /** Whether this row's evidence lies on the remote, so that a look which may prompt can find more. */
  evidenceIsRemote(report: Report, row: RefResult): boolean {
    return isDivergedPush(report, row);
  }

  pictures(report: Report, row: RefResult, evidence: Evidence, remedies: readonly string[]): Promise<Pictures> {
    return drawRemedies(this.engine, report, row, evidence, remedies);
  }

  async promptFor(remedy: string, report: Report, row: RefResult): Promise<RemedyPrompt | undefined> {
    switch (remedy) {
      case 'pushToNewBranch':
        return { kind: 'new-name', suggested: suggestedName(row), refused: shortName(refusedName(row)) };
      case 'pushForReview': {
        const branch = shortName(row.ref);
        return { kind: 'review-target', suggested: row.forge === 'gitea' ? `${branch}/${suggestedName(row)}` : branch };
      }
      case 'rebaseOwnCommits':
      case 'resetWithBackup':
        return { kind: 'branch', among: row.affects ?? [] };
      default:
        return this.rewritePrompt(remedy, report, row);
    }
  }

  /** A remedy that discards or skips something is confirmed first. A no gives no reports. */
  async repair(report: Report, row: RefResult | undefined, options: RepairOptions, asking: Asking): Promise<Report[]> {
    const confirmation = confirmationOf(options, report, row);
    if (confirmation && (await askFirst(asking, confirmation)) !== 'proceed') return [];
    return this.engine.api.repair(report.id, { ...options, ref: row?.ref, url: row?.url, ...underPolicy(asking) });
  }

  private async rewritePrompt(remedy: string, report: Report, row: RefResult): Promise<RewritePrompt | undefined> {
    const { git } = this.engine.worktree;
    const preview = await previewRewrite(this.engine, report, row, { remedy });
    // The repair itself will report the problem.
    if (!preview || preview.problem) return undefined;
    const files = remedy === 'removeFile' ? await findOffendingFiles(git, report, row) : [];
    return {
      kind: 'rewrite',
      emails: preview.emails && { ...preview.emails, configured: (await readConfig(git)).get('user.email') },
      ignorable: [...new Set(files.filter(({ isPublished }) => !isPublished).map(({ path }) => path))],
      leftBehind: preview.leftBehind,
    };
  }
}

function confirmationOf({ remedy, name }: RepairOptions, report: Report, row?: RefResult): Confirmation | undefined {
  const { ref = '', source = '', affects } = row ?? {};
  switch (remedy) {
    case 'abortUpdate':
      return { kind: 'abort', ref };
    case 'resetWithBackup':
      return { kind: 'reset', branch: name ?? affects?.[0] ?? '', to: ref };
    case 'pushWithoutHook':
      return { kind: 'skip-hook', refs: report.refs.map((each) => each.ref) };
    case 'exclude':
      return { kind: 'exclude', ref, source, remote: report.remote };
    default:
      return undefined;
  }
}
