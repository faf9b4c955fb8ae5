import { dismiss } from '../attention/settle';
import { findBypassedRules, findLinks, type Link } from '../diagnose/notices';
import { confirmPreview } from '../flows/guarded-push';
import { undoAsking } from '../flows/undo-flow';
import { HEADS, shortName } from '../git/refspec';
import { isBlocked, isChange, type RefResult, type Report } from '../model/report';
import { controlsOf, type ApplyRequest } from '../model/requests';
import type { OpenEngine } from '../open';
import { asPlanned } from '../operations/fetch/preview';
import { askFirst, underPolicy, type Asking } from './asking';

const MAX_LINKS = 5;

export interface BranchLink extends Link {
  /** Which branch it is for, where several were pushed and the server's words tell. */
  branch?: string;
}

/** What can be done with a report: a recorded one, or a preview. */
export class History {
  constructor(private readonly engine: OpenEngine) {}

  /** Newest first, after catching up with what other programs have done. */
  async list(): Promise<Report[]> {
    const reports = await this.engine.api.history();
    await this.engine.tidyUp();
    return reports;
  }

  /** While `isWanted` says no, the pushes and forced updates that only the reflogs show are not recorded. */
  recordReflogsWhile(isWanted: () => boolean): void {
    this.engine.outside.wantsReflogs = isWanted;
  }

  /** Some rows of a report, or all of it. */
  dismiss({ id }: Report, refs?: string[]): Promise<void> {
    return dismiss(this.engine.journal, id, refs);
  }

  /** Asks first, and gives whether it was cleared. */
  async clear(ask: Asking['ask']): Promise<boolean> {
    if ((await askFirst({ ask }, { kind: 'clear-history' })) !== 'proceed') return false;
    await this.engine.api.clearHistory();
    return true;
  }

  /** One report, or some of its refs. It asks before it changes a remote. */
  undo(report: Report, refs: string[] | undefined, asking: Asking): Promise<Report[]> {
    return undoAsking(this.engine, report, refs, underPolicy(asking));
  }

  undoFlow({ id }: Report, asking: Asking): Promise<Report[]> {
    return this.engine.api.undoFlow(id, underPolicy(asking));
  }

  /** Whether applying a preview can do anything for this row. */
  canApply(preview: Report, row: RefResult): boolean {
    return asPlanned(preview, row) !== undefined || (isBlocked(row.status) && row.newOid !== undefined);
  }

  /** Carries out these rows of a previewed fetch or push. It asks before a push forces or deletes. */
  async apply(
    preview: Report,
    rows: readonly RefResult[],
    how: Pick<ApplyRequest, 'mode' | 'atomic'>,
    asking: Asking,
  ): Promise<Report[]> {
    const declined =
      preview.side === 'remote' ? await confirmPreview(this.engine, preview, rows, underPolicy(asking)) : [];
    if (declined.length > 0) return declined;
    return [await this.engine.api.apply(preview, { refs: rows.map(({ ref }) => ref), ...how, ...controlsOf(asking) })];
  }

  /** The first few links in what the server said, those to a review first. */
  linksIn({ messages, refs }: Report): BranchLink[] {
    const branches = refs
      .filter(({ ref, status }) => ref.startsWith(HEADS) && isChange(status))
      .map(({ ref }) => shortName(ref));
    // A URL in git's own complaint is the remote's, and no page to visit.
    return findLinks(messages)
      .filter((link) => refs.length > 0 && !refs[0]?.url?.startsWith(link.url.replace(/\/$/, '')))
      .sort((a, b) => Number(a.kind === 'other') - Number(b.kind === 'other'))
      .slice(0, MAX_LINKS)
      .map((link) => (branches.length > 1 ? { ...link, branch: branchOfLink(link, messages, branches) } : link));
  }

  /** The refs for which the server said that its rules were bypassed. */
  bypassedIn({ messages }: Report): string[] {
    return findBypassedRules(messages);
  }
}

/** A forge names the branch in the line that introduces the link, or at the end of the address. */
function branchOfLink({ url }: Link, messages: readonly string[], branches: readonly string[]): string | undefined {
  const before = messages[messages.findIndex((line) => line.includes(url)) - 1] ?? '';
  const introduced = /\bfor '?([^\s':]+)'?(?::| on |,)/.exec(before)?.[1];
  if (introduced && branches.includes(introduced)) return introduced;
  const endsWith = (name: string): boolean =>
    [name, name.replaceAll('/', '%2F')].some(
      (spelling) => /[/.=:]$/.test(url.slice(0, -spelling.length)) && url.endsWith(spelling),
    );
  // `fix/login` and `login` can both be at the end.
  return branches.filter(endsWith).sort((a, b) => b.length - a.length)[0];
}
