import { commands, Uri } from 'vscode';
import { cleanLine, isChange, type CommitList, type CommitSummary, type RefResult } from '../../engine';
import { Fates, fateWord } from '../../wording/fates';
import { describeRef, refLabel, refWords, unsureOldValue } from '../../wording/refs';
import { headline, obstacleOf, reportTitle } from '../../wording/reports';
import { explanationOf, pairWord, reviewWords } from '../../wording/review';
import { whyNoRewrite } from '../../wording/rewrites';
import { tallyOf } from '../../wording/tally';
import { dateAndTime, dotted, figure, fileSize, lines, shortId } from '../../wording/text';
import { viewWords } from '../../wording/views';
import { openCommit, openFileAt, openPair } from '../views/documents';
import { addressOfRow } from '../views/item';
import { element, type Buttons, type Content, type PageElement } from './element';
import { namesOf, type Facts } from './facts';
import { graph } from './graph';
import { remedyCards } from './remedy-cards';

export interface Page {
  /** Of the editor's tab. */
  title: string;
  /** A screen reader says it whenever it changes. */
  status: string;
  content: PageElement;
}

const MAX_LISTED = 50;

export function drawPage(facts: Facts, buttons: Buttons): Page {
  const { repo, report, row } = facts;
  const name = row ? refLabel(row, report.side) : reportTitle(report);
  const fates = new Fates(repo.reports);
  const fate = row ? fates.ofRow(report, row) : fates.ofSteps([report]);
  const outcome = fate ? fateWord(fate) : row ? refWords(report, row)[0] : headline(report);
  const { reason, advice } = explanationOf(report, row, facts.evidence);
  const cards = remedyCards(facts, buttons);
  const content = element(
    'main',
    { 'aria-busy': String(facts.isLoading === true) },
    element('p', { class: 'context' }, dotted(repo.name, row && reportTitle(report), dateAndTime(report.time))),
    element('h1', { tabindex: '-1' }, `${name}: ${outcome}`),
    reason && element('p', { class: 'reason' }, reason),
    advice && element('p', {}, advice),
    row?.oldOidUnsure && element('p', {}, `${unsureOldValue(report)}.`),
    facts.isLoading && element('p', { class: 'context' }, reviewWords.reading()),
    unread(facts, buttons),
    commitsNow(facts, buttons),
    files(facts, buttons),
    namedCommits(facts, buttons),
    !row?.settled && facts.evidence?.noRewrite && element('p', {}, whyNoRewrite(facts.evidence.noRewrite)),
    cards.length > 0 && section(reviewWords.whatYouCanDo(), element('ul', { class: 'cards' }, cards)),
    forcedPairs(facts, buttons),
    ownWords(facts, buttons),
    otherRefs(facts, buttons),
  );
  return { title: reviewWords.title(name), status: dotted(`${name}: ${outcome}`, reason), content };
}

function section(heading: string, ...content: Content[]): PageElement {
  return element('section', { 'aria-label': heading }, element('h2', {}, heading), content);
}

/** At most fifty, and how many more there are. */
function list<T>(entries: readonly T[], toContent: (entry: T) => Content): PageElement {
  const rest = entries.length - MAX_LISTED;
  return element(
    'ul',
    { class: 'plain' },
    entries.slice(0, MAX_LISTED).map((entry) => element('li', {}, toContent(entry))),
    rest > 0 && element('li', { class: 'note' }, viewWords.andMore(figure(rest))),
  );
}

const note = (text: string): PageElement => element('span', { class: 'note' }, text);

function unread({ repo, report, row, evidence }: Facts, buttons: Buttons): Content {
  if (!row || !evidence?.problem) return undefined;
  const load = (): unknown => commands.executeCommand('refledger.reviewAgain', addressOfRow(repo, report, row));
  return section(
    reviewWords.unread(),
    element('p', {}, evidence.problem.message),
    repo.ledger.remedies.evidenceIsRemote(report, row) &&
      buttons.add('load', 'secondary', reviewWords.loadCommits(), load),
  );
}

function commitsNow(facts: Facts, buttons: Buttons): Content {
  const { repo, row, pictures, evidence, pairs } = facts;
  const subject = ({ oid, subject: text }: CommitSummary): Content =>
    buttons.add(`commit ${oid}`, 'link', text || shortId(oid), () => openCommit(repo, oid));
  const label = reviewWords.commitsNow();
  if (pictures?.now) {
    const { side, base } = pictures.now;
    return section(
      label,
      graph(pictures.now, { ...namesOf(facts), label, limit: 8, subject }),
      side && !base && element('p', { class: 'warning' }, reviewWords.unrelated()),
    );
  }
  if (!row || !isChange(row.status) || pairs || !evidence) return undefined;
  const side = (heading: string, { commits, total = commits.length }: CommitList): Content =>
    commits.length > 0 &&
    section(
      `${heading} (${figure(total)})`,
      list(commits, (commit) => [subject(commit), note(commit.author)]),
    );
  return [side(reviewWords.commitsDropped(), evidence.dropped), side(reviewWords.commitsAdded(), evidence.added)];
}

function files({ repo, row, evidence }: Facts, buttons: Buttons): Content {
  if (!row || row.settled) return undefined;
  if (evidence?.files?.length) {
    return section(
      reviewWords.filesAtFault(),
      list(evidence.files, ({ path, line, commit, size }) => [
        buttons.add(`file ${commit} ${path} ${line}`, 'link', line ? `${path}:${line}` : path, () =>
          openFileAt(repo, { commit, path, line }),
        ),
        note(dotted(size !== undefined && fileSize(size), reviewWords.addedIn(shortId(commit)))),
      ]),
    );
  }
  const folder = row.stopped ? Uri.file(row.stopped.worktree) : repo.uri;
  const { rebase = [], merge = [] } = evidence?.conflicts ?? {};
  const paths = row.files ?? [...new Set([...rebase, ...merge])];
  const heading = !row.files
    ? reviewWords.wouldConflict()
    : row.cause === 'files-in-the-way'
      ? reviewWords.filesInTheWay()
      : reviewWords.conflicting();
  const open = (path: string): unknown => commands.executeCommand('vscode.open', Uri.joinPath(folder, path));
  return (
    paths.length > 0 &&
    section(
      heading,
      list(paths, (path) => buttons.add(`file ${path}`, 'link', cleanLine(path), () => open(path))),
    )
  );
}

function namedCommits({ repo, row, evidence }: Facts, buttons: Buttons): Content {
  if (row?.settled || !evidence?.namedCommits) return undefined;
  return section(
    reviewWords.namedCommits(),
    list(evidence.namedCommits, ({ oid, subject, author }) => [
      buttons.add(`named ${oid}`, 'link', subject || shortId(oid), () => openCommit(repo, oid)),
      note(dotted(shortId(oid), author)),
    ]),
  );
}

function forcedPairs({ repo, row, pairs }: Facts, buttons: Buttons): Content {
  if (!pairs?.length) return undefined;
  return section(
    reviewWords.whatForceChanged(),
    !row?.oldOidUnsure &&
      pairs.every(({ kind }) => kind !== 'lost') &&
      element('p', { class: 'good' }, reviewWords.nothingLost()),
    list(pairs, (pair) => {
      const { oid, subject, author } = pair.after ?? pair.before;
      return [
        element('span', { class: `fate ${pair.kind === 'lost' ? 'dropped' : pair.kind}` }, pairWord(pair)),
        buttons.add(`pair ${oid}`, 'link', subject || shortId(oid), () => openPair(repo, pair)),
        note(author),
      ];
    }),
  );
}

/** Whole, however long. */
function ownWords({ repo, report, row }: Facts, buttons: Buttons): Content {
  const { messages, problem } = report;
  const ofGit = obstacleOf(report) ? undefined : problem?.message;
  const verdicts = [row?.reason, row?.detail, ofGit].filter((text) => text && !messages.includes(text));
  const text = lines(...messages, ...new Set(verdicts));
  if (!text) return undefined;
  const heading = messages.length > 0 ? reviewWords.whatAllSaid() : reviewWords.whatGitSaid();
  return section(
    heading,
    element('pre', { tabindex: '0', role: 'group', 'aria-label': heading, 'data-key': 'words' }, text),
    list(repo.ledger.history.linksIn(report), ({ url }) =>
      buttons.add(`link ${url}`, 'link', url, () => commands.executeCommand('refledger.openLink', url)),
    ),
  );
}

function otherRefs({ repo, report, row }: Facts, buttons: Buttons): Content {
  const others = tallyOf(report).notable.filter((other) => other !== row);
  const review = (other: RefResult): unknown =>
    commands.executeCommand('refledger.review', addressOfRow(repo, report, other));
  return (
    others.length > 0 &&
    section(
      row ? reviewWords.otherRefs() : reviewWords.refs(),
      list(others, (other) => [
        buttons.add(`ref ${other.ref} ${other.url}`, 'link', cleanLine(refLabel(other, report.side)), () =>
          review(other),
        ),
        note(describeRef(report, other)),
      ]),
    )
  );
}
