import { gitAtLeast, type RefFormat, type Repo } from '../support/git';
import { heat, type Heat, type Track } from './speed-track';
import type { Job, Run } from './speed-worker';

export const SIZES = [10, 10_000, 100_000] as const;
export type Size = (typeof SIZES)[number];

export const REFUSED = 1000;
export const PUSHED = 1000;
export const REWRITTEN = 1000;
const SMALL_ROUNDS = 9;

/** By the name of the operation. */
export type Heats = Map<string, Heat>;

const FETCH = { action: { fetch: {} } };
const POLL = { action: { fetch: { background: true } } };

/** Before 2.51 such a fetch makes one transaction, and so one table, for each ref. */
export function gitCommitsRefByRef(format: RefFormat): boolean {
  return format === 'reftable' && !gitAtLeast('2.51');
}

/** The life of a clone whose remote gains `size` branches. */
export function manyBranches(track: Track, size: Size): Heats {
  const { remote, mine, refFormat } = track.box;
  mine.config('remote.origin.url', remote.url);
  const names = track.addBranches(remote, size);
  const isSlow = gitCommitsRefByRef(refFormat);
  const rounds = size === 100_000 ? 1 : size === 10_000 && isSlow ? 3 : 5;
  const withGit = !(isSlow && size === 100_000);
  const heats: Heats = new Map();

  let [ours, gits] = [mine, mine];
  const beside = (job: Omit<Job, 'path'>, expected: Run['statuses']) => ({
    ours: () => track.ours(ours, job, expected),
    git: withGit ? () => track.git(gits, 'fetch') : undefined,
  });
  const alone = (job: Omit<Job, 'path'>, expected: Run['statuses']) =>
    heat(1, () => ({ ours: () => track.ours(ours, job, expected) }));

  const created = { 'up-to-date': 1, new: size };
  const first = heat(rounds, () => {
    [ours, gits] = [track.twinOf(mine), track.twinOf(mine)];
    return beside(FETCH, created);
  });
  heats.set('first fetch', first);
  const unchanged = { 'up-to-date': size + 1 };
  heats.set('fetch, all up to date', alone(FETCH, unchanged));
  heats.set(
    'poll, freshly opened',
    heat(rounds, () => beside(POLL, unchanged)),
  );
  if (size === 10_000)
    heats.set(
      'poll',
      heat(rounds, () => beside({ ...POLL, rehearseIn: ours.path }, unchanged)),
    );
  heats.set('history, freshly opened', alone({ action: { history: true } }, created));
  heats.set('undo', alone({ action: { undo: first.ours.at(-1)!.reportId } }, { deleted: size }));

  // Git cannot foresee a name conflict, so these are refused by the transaction, which stops at the first.
  const refused = Math.min(REFUSED, size / 10);
  const blocked = names.filter((_, index) => index % (size / refused) === 0);
  ours = track.twinOf(mine);
  ours.createPackedRefs(blocked.map((name) => `refs/remotes/origin/${name}/old`));
  heats.set('fetch, some refused', alone(FETCH, { ...created, new: size - refused, rejected: refused }));
  return heats;
}

/** Each round in a process that has done the like before, or in one that has done nothing yet. */
export function usedAndFresh(name: string, run: (isUsed: boolean) => Heat): [string, Heat][] {
  return [
    [name, run(true)],
    [`${name}, freshly opened`, run(false)],
  ];
}

/** A copy of my clone that pushes to a copy of the remote. */
export function twinWithOwnRemote(track: Track): Repo {
  const twin = track.twinOf(track.box.mine);
  twin.config('remote.origin.url', track.twinOf(track.box.remote).url);
  return twin;
}

/** One new commit each way, in a repository of ten branches. */
export function smallTransfers(track: Track): Heats {
  const { remote, mine } = track.box;
  track.addBranches(remote, 10);
  mine.config('remote.origin.url', remote.url);
  mine.git('fetch');
  const pushers = [twinWithOwnRemote(track), twinWithOwnRemote(track), twinWithOwnRemote(track)] as const;
  const fetchers = [track.twinOf(mine), track.twinOf(mine), track.twinOf(mine)] as const;

  const fetches = usedAndFresh('small fetch', (isUsed) =>
    heat(SMALL_ROUNDS, () => {
      const [ours, gits, spare] = fetchers;
      const job = { ...FETCH, rehearseIn: isUsed ? spare.path : undefined };
      track.advanceMain(remote);
      return {
        ours: () => track.ours(ours, job, { 'fast-forward': 1, 'up-to-date': 10 }),
        git: () => track.git(gits, 'fetch'),
      };
    }),
  );
  const pushes = usedAndFresh('small push', (isUsed) =>
    heat(SMALL_ROUNDS, () => {
      const [ours, gits, spare] = pushers;
      const job = { action: { push: {} }, rehearseIn: isUsed ? spare.path : undefined };
      track.advanceMain(...pushers);
      return { ours: () => track.ours(ours, job, { 'fast-forward': 1 }), git: () => track.git(gits, 'push') };
    }),
  );
  return new Map([...fetches, ...pushes]);
}

export function largePush(track: Track): Heats {
  track.addBranches(track.box.mine, PUSHED);
  const refspec = 'refs/heads/feature/*:refs/heads/feature/*';
  const action = { push: { remote: 'origin', refspecs: [refspec] } };
  const push = heat(5, () => {
    const [ours, gits] = [twinWithOwnRemote(track), twinWithOwnRemote(track)];
    return {
      ours: () => track.ours(ours, { action }, { new: PUSHED }),
      git: () => track.git(gits, 'push', 'origin', refspec),
    };
  });
  return new Map([['large push', push]]);
}

/** A large file in the first of many commits, so that each gets a new tree. Git replays them and repairs nothing. */
export function longRewrite(track: Track): Heats {
  const { mine, remote } = track.box;
  const file = (path: string, text: string) => `M 644 inline ${path}\ndata ${text.length}\n${text}\n`;
  const commits = Array.from({ length: REWRITTEN }, (_, index) => {
    const heading = `commit refs/heads/main\ncommitter You <you@example.com> ${1700000001 + index} +0000`;
    const first = index === 0 ? `from refs/heads/main^0\n${file('video.mp4', 'x'.repeat(2_000_000))}` : '';
    return `${heading}\ndata <<END\nStep ${index}\nEND\n${first}${file(`src/${index % 20}/${index % 200}.txt`, `${index}\n`)}`;
  });
  mine.with({ input: commits.join('') }).git('fast-import', '--quiet');
  mine.git('reset', '--quiet', '--hard');
  remote.hook(
    'pre-receive',
    `read old new ref; git rev-list --objects $new | grep -q video.mp4 || exit 0
echo 'error: GH001: Large files detected.'; echo 'error: File video.mp4 is 2.00 MB'; exit 1`,
  );
  const rewrite = heat(5, () => {
    const [ours, gits] = [twinWithOwnRemote(track), track.twinOf(mine)];
    for (const twin of [ours, gits]) twin.git('update-index', '--refresh');
    const { reportId } = track.ours(ours, { action: { push: {} } }, { 'remote-rejected': 1 });
    return {
      ours: () => track.ours(ours, { action: { repair: reportId, remedy: 'removeFile' } }, { 'fast-forward': 1 }),
      git: () => track.git(gits, 'rebase', '--quiet', '--force-rebase', 'origin/main'),
    };
  });
  return new Map([['rewrite', rewrite]]);
}
