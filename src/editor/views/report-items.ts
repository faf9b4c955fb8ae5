import {
  isBlocked,
  isChange,
  isRefused,
  needsAttention,
  shortName,
  type RefResult,
  type Report,
  type Status,
} from '../../engine';
import { fateWord, type Fates } from '../../wording/fates';
import { refDetails, refLabel, refReason, refWords, statusWord } from '../../wording/refs';
import { explainProblem, obstacleOf } from '../../wording/reports';
import { isProblem, isToldByRow, STATUS_ORDER, tallyOf } from '../../wording/tally';
import { dotted, figure, lines } from '../../wording/text';
import { viewWords } from '../../wording/views';
import { fitsSidebar, nameToFit } from '../../wording/width';
import type { OpenRepository } from '../workspace/open-repository';
import { gainItems, isNewBranch, openAllItems } from './gain-items';
import { refIcon, STATUS_ICONS, WARNING } from './icons';
import { Item } from './item';
import { messageItems, textItem } from './message-items';
import { fittingDescription, noteItems } from './note-items';
import { remedyItems, reviewItem, rowItems } from './row-items';
import type { Tree } from './tree';

/** More rows of one status than this fold into a group, unless they are problems. */
const MAX_UNGROUPED = 20;
const FIRST_PROBLEMS = 50;
/** Each of these costs git commands, so only the first few rows of a list get them unasked. */
const MAX_OPENED = 3;
const MAX_COUNTED = 10;
/** A check box takes the room of this many indents. */
const CHECKBOX_DEPTH = 3;

/** Draws what lies beneath one report. */
export class ReportItems {
  private readonly hasSeveralUrls: boolean;
  private readonly unticked?: Set<string>;

  constructor(
    private readonly tree: Tree,
    private readonly repo: OpenRepository,
    private readonly report: Report,
    /** Of the items that it draws. */
    private readonly depth: number,
    private readonly fates: Fates,
  ) {
    this.hasSeveralUrls = report.refs[0]?.url !== report.refs.at(-1)?.url;
    this.unticked = repo.preview?.report === report && !repo.preview.flow ? repo.preview.unticked : undefined;
  }

  /** Nothing, for a report that has nothing to open to. */
  children(): (() => Item[]) | undefined {
    const { refs, messages, problem, upToDateOmitted, defaultBranch } = this.report;
    const hasProblem = problem !== undefined && problem.cause !== 'cancelled';
    if (refs.length + messages.length === 0 && !hasProblem && !upToDateOmitted && !defaultBranch) return undefined;
    return () => this.items();
  }

  private items(): Item[] {
    const { repo, report } = this;
    const { byStatus, counts, openProblems } = tallyOf(report);
    const ofStatus = (status: Status): Item[] => {
      if (counts[status] === 0) return [];
      const rows = byStatus[status];
      if (isRefused(status) && !isBlocked(status)) {
        const culpritsFirst = [...rows.filter((row) => !row.blockedBy), ...rows.filter((row) => row.blockedBy)];
        return this.refItems(status, culpritsFirst, FIRST_PROBLEMS);
      }
      if (status !== 'up-to-date' && rows.length <= MAX_UNGROUPED) return this.refItems(status, rows);
      const flagged = status === 'up-to-date' ? [] : rows.filter(isProblem);
      return [...this.refItems(`flagged ${status}`, flagged, FIRST_PROBLEMS), this.group(status, rows, counts[status])];
    };
    const refs = STATUS_ORDER.filter((status) => status !== 'up-to-date').flatMap(ofStatus);
    const { messages } = report;
    const problem = isToldByRow(report) ? undefined : report.problem;
    // Words that the problem's own item shows need not open twice.
    const opensMessages = openProblems > 0 && !!problem && messages.some((line) => !line.endsWith(problem.message));
    return [
      ...this.problemItems(),
      ...this.notes(),
      ...refs,
      ...messageItems(this.tree, repo, report, opensMessages),
      ...ofStatus('up-to-date'),
    ];
  }

  /** For trouble with the operation as a whole. */
  private problemItems(): Item[] {
    const { repo, report, depth } = this;
    const { problem } = report;
    if (!problem || problem.cause === 'cancelled' || isToldByRow(report)) return [];
    const { why, advice } = explainProblem(report, problem);
    const remedies = repo.ledger.remedies.offered(report).slice(0, 1);
    // Git's words say little beside a cause that we know, and all there is beside one that we do not.
    const isQuoted = remedies.length === 0 || problem.cause === 'unknown' || problem.cause === 'unknown-output';
    const quoted = isQuoted ? [textItem(repo, 'said', problem.message.split('\n')[0] ?? '')] : [];
    const obstacle = obstacleOf(report);
    return [
      ...noteItems('problem', why, depth, {
        details: lines(problem.message, advice),
        actions: ['copy'],
        subject: { repo, text: problem.message },
      }),
      ...(obstacle ? noteItems('obstacle', obstacle, depth, { icon: ['lightbulb'] }) : quoted),
      ...remedyItems(repo, report, undefined, remedies),
      reviewItem(repo, report),
    ];
  }

  private notes(): Item[] {
    const { report, depth } = this;
    const { defaultBranch, remote } = report;
    const notes: Item[] = [];
    if (defaultBranch) {
      const was = shortName(defaultBranch.was);
      const sentence = defaultBranch.now
        ? viewWords.defaultIsNow(remote, shortName(defaultBranch.now), was)
        : viewWords.defaultNoLonger(was, remote);
      notes.push(...noteItems('default', sentence, depth, { icon: ['info', WARNING] }));
    }
    if (report.request.dryRun && report.side === 'remote' && !report.problem) {
      const details = viewWords.previewSkipsHooks();
      notes.push(...noteItems('hooks', viewWords.serverMayRefuse(), depth, { details }));
    }
    return notes;
  }

  private group(status: Status, rows: readonly RefResult[], count: number): Item {
    const [first] = rows;
    return new Item({
      key: status,
      label: `${figure(count)} ${statusWord(status)}`,
      icon: STATUS_ICONS[status],
      ticked: first && this.isTickable(first) ? rows.some(({ ref }) => !this.unticked?.has(ref)) : undefined,
      children: first && (() => this.refItems(`grouped ${status}`, rows, undefined, this.depth + 1)),
      subject: { repo: this.repo, rows },
    });
  }

  private refItems(list: string, rows: readonly RefResult[], first?: number, depth = this.depth): Item[] {
    return this.tree.page(`${this.report.id} ${list}`, rows, (row, index) => this.refItem(row, index, depth), first);
  }

  /** `index` is its place in a list, of which only the first few rows are counted and opened. */
  refItem(row: RefResult, index: number, depth = this.depth): Item {
    const { repo, report } = this;
    const evidence = repo.evidence.known(report, row);
    const isCounted = index < MAX_COUNTED && ['fast-forward', 'forced', 'deferred'].includes(row.status);
    const remedies = repo.ledger.remedies.offered(report, row, evidence);
    const isReal = !report.request.dryRun;
    // Where the whole operation failed for the same cause, its own items have said it all.
    const isOwnProblem =
      isProblem(row) && (!report.problem || report.problem.cause !== row.cause || isToldByRow(report));
    const isTagToTake = row.cause === 'tag-moved' && !row.settled;
    const expanded = index < MAX_OPENED && isReal && (isOwnProblem || isTagToTake || !!row.stash || !!row.savedIn);
    const fate = this.fates.ofRow(report, row);
    const others = [
      ...(needsAttention(row) && isReal && !remedies.includes('keepMine') ? ['dismiss'] : []),
      ...(isChange(row.status) && isReal && !report.submodule && !fate ? ['undo'] : []),
      ...(row.oldOid && (row.status === 'forced' || row.status === 'deleted') ? ['createBranch'] : []),
    ];
    const label = refLabel(row, report.side);
    const words = refWords(report, row, isCounted ? repo.evidence.countsOf(row) : undefined);
    if (fate) words.splice(0, row.settled && !isChange(row.status) ? 1 : 0, fateWord(fate));
    const url = this.hasSeveralUrls && row.url;
    // With no room to name the ref at fault, the tooltip does.
    if (row.blockedBy && !row.settled && !fitsSidebar(depth, label, words[0])) words.unshift(viewWords.heldBack());
    const indent = depth + (this.unticked ? CHECKBOX_DEPTH : 0);
    // The name gives way to what a force has lost.
    const shown = nameToFit(
      indent,
      label,
      row.status === 'forced' && row.lost && !row.settled ? dotted(...words) : words[0],
    );
    return new Item({
      key: `${row.ref} ${row.url ?? ''} ${expanded}`,
      label: shown,
      description: dotted(fittingDescription(indent, shown, words), url),
      inFull: `${label}: ${dotted(...words, refReason(report, row, evidence), url)}`,
      details: refDetails(report, row),
      icon: refIcon(report, row),
      actions: [...remedies, ...others, 'review', 'filterToRef', 'copy'],
      inline: remedies[0],
      ticked: this.isTickable(row) ? !this.unticked?.has(row.ref) : undefined,
      expanded,
      children: row.status === 'up-to-date' ? undefined : () => this.rowChildren(row, depth),
      subject: { repo, report, row, rows: [row] },
    });
  }

  /** What the item of a row, which lies at `depth`, opens to. */
  async rowChildren(row: RefResult, depth = this.depth): Promise<Item[]> {
    const { repo, report } = this;
    if (isNewBranch({ report, row })) return gainItems(repo, [{ report, row }], depth + 1);
    const items = await rowItems({ repo, report, row, depth: depth + 1 });
    const hasMoved = row.status === 'fast-forward' || row.status === 'forced';
    if (report.operation !== 'fetch' || report.submodule || !hasMoved || needsAttention(row)) return items;
    // One commit is its own diff.
    const isOneCommit = items.length === 1 && items[0]?.options.subject?.commit !== undefined;
    return isOneCommit ? items : [...openAllItems(repo, row.ref, row.oldOid, row.newOid), ...items];
  }

  private isTickable(row: RefResult): boolean {
    return this.unticked !== undefined && this.repo.ledger.history.canApply(this.report, row);
  }
}
