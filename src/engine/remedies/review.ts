import { compareCommits, describeCommits, listCommits, type CommitList } from '../git/commits';
import { resolveObjects } from '../git/objects';
import { MAX_COMMITS_LISTED } from '../model/limits';
import { isChange, type RefResult, type Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { lostThere } from '../reading/divergence';
import { sortRows } from '../reading/losses';
import { Reading } from '../reading/reading';
import { lostIn } from '../reading/sorting';
import type { Evidence } from './evidence';
import { pictureNow, picturesOfAnswers, picturesOfRewrite, type Commits, type Fork, type Picture } from './pictures';
import { previewRewrite } from './rewrites/preview';
import { REMEDIES } from './table';

/** The commits behind a problem as they stand, and as each remedy would leave them. */
export interface Pictures {
  now?: Picture;
  after: Partial<Record<string, Picture>>;
  /** Where taking in the remote's commits asks `rewritten-here`. */
  answers?: ReturnType<typeof picturesOfAnswers>;
}

const NO_COMMITS: Commits = { commits: [], total: 0 };

/** It uses no network, and lists at most a hundred commits of each side, however many there are. */
export async function drawRemedies(
  engine: Engine,
  report: Report,
  row: RefResult,
  evidence: Evidence,
  remedies: readonly string[],
): Promise<Pictures> {
  const fork = await readFork(
    engine,
    report,
    row,
    evidence,
    remedies.some((remedy) => REMEDIES.get(remedy)?.strategy === 'rebase'),
  );
  const pictures: Pictures = { now: fork && pictureNow(fork), after: {}, answers: fork?.answers };
  for (const remedy of remedies) {
    const after = fork && REMEDIES.get(remedy)?.picture?.(fork);
    if (after) pictures.after[remedy] = after;
    const rewrite = await drawRewrite(engine, report, row, remedy);
    if (!rewrite) continue;
    // The best remedy's picture marks the commits at fault.
    if (!Object.keys(pictures.after).some((drawn) => REMEDIES.get(drawn)?.planRepair)) pictures.now = rewrite.now;
    pictures.after[remedy] = rewrite.after;
  }
  return pictures;
}

async function drawRewrite(
  engine: Engine,
  report: Report,
  row: RefResult,
  remedy: string,
): Promise<{ now: Picture; after: Picture } | undefined> {
  const { commits = [] } = (await previewRewrite(engine, report, row, { remedy })) ?? {};
  const [oldest] = commits;
  if (!oldest) return undefined;
  const [base] = await describeCommits(engine.worktree.git, oldest.parents.slice(0, 1));
  return picturesOfRewrite(commits, base);
}

/** What stands for each side: the local ref or commit, and the remote's commit. */
function sidesOf(report: Report, row: RefResult, evidence: Evidence): { mine?: string; theirs?: string } {
  // The two ids of an undo are earlier values of one ref. Neither is where the user's branch or the remote's stands.
  if (report.operation === 'undo') return {};
  if (report.side === 'remote')
    return { mine: evidence.wanted ?? row.newOid, theirs: evidence.current ?? row.oldOid ?? row.trackedOid };
  if (row.affects) return { mine: row.affects[0], theirs: row.newOid };
  if (row.upstream) return { mine: isChange(row.status) ? row.newOid : row.oldOid, theirs: row.upstream.oid };
  return { mine: row.oldOid, theirs: row.newOid };
}

async function readFork(
  engine: Engine,
  report: Report,
  row: RefResult,
  evidence: Evidence,
  willRebase: boolean,
): Promise<(Fork & Pick<Pictures, 'answers'>) | undefined> {
  const { git } = engine.worktree;
  const sides = sidesOf(report, row, evidence);
  if (!sides.mine || !sides.theirs) return undefined;
  // A tag can point at a blob, and the remote's commit may never have been downloaded.
  const names = [sides.mine, sides.theirs].map((name) => `${name}^{commit}`);
  const known = await resolveObjects(git, names);
  const [mine, theirs] = names.map((name) => known.get(name));
  if (!mine || !theirs) return undefined;

  const [{ dropped, added }, baseOid] = await Promise.all([
    compareCommits(git, mine, theirs),
    git.readLine(['merge-base', mine, theirs], { mayExitWith: [1] }),
  ]);
  const [base] = baseOid ? await listCommits(git, [baseOid], 1) : [];
  const reading = new Reading(engine);
  const [ifForced] =
    report.side === 'remote' ? await sortRows(reading, report, [{ ...row, oldOid: theirs, newOid: mine }]) : [];
  const lost = ifForced
    ? { commits: lostIn(ifForced).slice(0, MAX_COMMITS_LISTED), total: lostIn(ifForced).length }
    : counted(added);
  const fork = {
    lost,
    mine: counted(dropped),
    theirs: counted(added),
    base,
    own: counted(dropped),
    removed: NO_COMMITS,
  };
  if (!willRebase) return fork;

  const [local, remote] = report.side === 'remote' ? [row.source, row.ref] : [row.affects?.[0], row.source];
  const upstream = row.upstream ?? { remote: report.remote, ref: remote ?? row.ref, oid: theirs };
  const divergence = await reading.divergence({ ref: local ?? row.ref, oid: mine }, upstream);
  const { outgoing, removedThere, copiedThere, builtOn } = divergence;
  const own = outgoing.filter(
    ({ oid, parents }) => parents.length < 2 && !removedThere.has(oid) && !copiedThere.has(oid),
  );
  const described = async (oids: string[]): Promise<Commits> => ({
    commits: await describeCommits(git, oids),
    total: oids.length,
  });
  const answers =
    builtOn &&
    picturesOfAnswers(fork, await described(divergence.rewritten.toReversed()), await described(builtOn.theirs));
  return {
    ...fork,
    answers,
    own: await described(own.map(({ oid }) => oid)),
    removed: await described(lostThere(divergence)),
  };
}

function counted({ commits, total = commits.length }: CommitList): Commits {
  return { commits, total };
}
