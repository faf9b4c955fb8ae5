// The scenarios for Sync and the Branches view.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { gitAtLeast, numbered, type Repo } from '../support/git';
import { twinWithOwnRemote, usedAndFresh, type Heats } from './speed-scenarios';
import { heat, type Heat, type Track } from './speed-track';
import type { Action, Run } from './speed-worker';

export const DIVERGED = 3;
/** Both are within the limit of the conflict forecast. */
export const OUTGOING = [40, 400] as const;
export const BRANCHES = [200, 2000] as const;
export const HISTORY = 10_000;
export const STACKED = 10;

let clock = 1700000000;

/** For `git fast-import`: a commit that changes one file. Without `from` it follows the last one on that ref. */
function change(ref: string, path: string, { from = '', mark = 0 } = {}): string {
  return [
    `commit ${ref}`,
    mark && `mark :${mark}`,
    `committer You <you@example.com> ${++clock} +0000`,
    `data <<END\nChange ${path} at ${clock}\nEND`,
    from && `from ${from}`,
    `M 644 inline ${path}\ndata <<END\n${clock}\nEND\n`,
  ]
    .filter(Boolean)
    .join('\n');
}

function extendMain(repo: Repo, folder: string, count: number): void {
  const commits = Array.from({ length: count }, (_, index) =>
    change('refs/heads/main', `${folder}/${index % 20}/${index % 200}.txt`, {
      from: index === 0 ? 'refs/heads/main^0' : '',
    }),
  );
  repo.with({ input: commits.join('') }).git('fast-import', '--quiet');
}

/** Each round has clones of its own, whose remotes have commits that they have not fetched. */
function syncHeat(track: Track, rounds: number, isUsed: boolean): Heat {
  const clone = () => {
    const twin = twinWithOwnRemote(track);
    twin.git('update-index', '--refresh');
    return twin;
  };
  return heat(rounds, () => {
    const [ours, gits] = [clone(), clone()];
    const job = { action: { sync: { strategy: 'rebase' } } as const, rehearseIn: isUsed ? clone().path : undefined };
    return {
      ours: () => track.ours(ours, job, { 'fast-forward': 1 }),
      git: () => track.git(gits, 'pull', '--rebase') + track.git(gits, 'push'),
    };
  });
}

export function smallSync(track: Track): Heats {
  const { mine, remote } = track.box;
  extendMain(remote, 'theirs', DIVERGED);
  extendMain(mine, 'mine', DIVERGED);
  mine.git('reset', '--quiet', '--hard');
  return new Map(usedAndFresh('Sync', (isUsed) => syncHeat(track, 7, isUsed)));
}

export function longSync(track: Track): Heats {
  const { mine, remote } = track.box;
  extendMain(remote, 'theirs', DIVERGED);
  return new Map(
    OUTGOING.map((count) => {
      mine.git('reset', '--quiet', '--hard', 'origin/main');
      extendMain(mine, 'mine', count);
      mine.git('reset', '--quiet', '--hard');
      return [String(count), syncHeat(track, 3, false)];
    }),
  );
}

/** A published stack with three commits on each branch, whose base has moved on. */
export function restack(track: Track): Heats {
  const { mine, remote } = track.box;
  const names = numbered('part-', STACKED);
  extendMain(mine, 'src', 200);
  mine.git('reset', '--quiet', '--hard');
  for (const name of names) {
    mine.git('switch', '--quiet', '--create', name);
    for (const subject of numbered(name, 3)) mine.commit(subject);
  }
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'main', ...names);
  extendMain(remote, 'theirs', DIVERGED);
  const clone = () => {
    const twin = twinWithOwnRemote(track);
    twin.git('update-index', '--refresh');
    return twin;
  };
  const heatOf = (isUsed: boolean) =>
    heat(5, () => {
      const [ours, gits] = [clone(), clone()];
      const job = { action: { sync: { withBase: true } }, rehearseIn: isUsed ? clone().path : undefined };
      const byHand = () =>
        track.git(gits, 'fetch') +
        track.git(gits, 'rebase', '--update-refs', 'origin/main') +
        track.git(gits, 'push', '--atomic', '--force-with-lease', 'origin', ...names);
      return { ours: () => track.ours(ours, job, { forced: STACKED }), git: gitAtLeast('2.38') ? byHand : undefined };
    });
  return new Map(usedAndFresh('Update from Base', heatOf));
}

const RELATIONS = ['level', 'ahead', 'behind', 'diverged', 'gone'];

/** Branches that leave main at points spread over its last tenth, as many in each relation to their upstreams. */
function addLocalBranches(repo: Repo, count: number): void {
  const forks = repo.git('rev-list', `--max-count=${HISTORY / 10}`, 'main').split('\n');
  const names = numbered('topic-', count);
  const commands = names.flatMap((name, index) => {
    const relation = RELATIONS[index % RELATIONS.length]!;
    const [here, there] = [`refs/heads/${name}`, `refs/remotes/origin/${name}`];
    return [
      change(here, `${name}.txt`, { from: forks[Math.floor((index * forks.length) / count)], mark: index + 1 }),
      relation === 'gone' ? '' : `reset ${there}\nfrom :${index + 1}\n`,
      ['ahead', 'diverged'].includes(relation) ? change(here, 'mine.txt') : '',
      ['behind', 'diverged'].includes(relation) ? change(there, 'theirs.txt') : '',
    ];
  });
  repo.with({ input: commands.join('') }).git('fast-import', '--quiet');
  repo.git('pack-refs', '--all');
  const sections = names.map((name) => `[branch "${name}"]\n\tremote = origin\n\tmerge = refs/heads/${name}\n`);
  appendFileSync(join(repo.commonDir, 'config'), sections.join(''));
}

export function localBranches(track: Track): Heats {
  const { mine } = track.box;
  extendMain(mine, 'src', HISTORY);
  mine.git('reset', '--quiet', '--hard');
  mine.git('update-ref', 'refs/remotes/origin/main', 'main');
  const heats: Heats = new Map();
  for (const count of BRANCHES) {
    const repo = track.twinOf(mine);
    addLocalBranches(repo, count);
    const expected: Run['statuses'] = Object.fromEntries(RELATIONS.map((name) => [name, count / RELATIONS.length]));
    expected.level!++;
    const run = (action: Action, rehearseIn?: string) => () => track.ours(repo, { action, rehearseIn }, expected);
    const git = () => track.git(repo, 'branch', '-vv');
    heats.set(
      `first reading ${count}`,
      heat(5, () => ({ ours: run({ branches: 'counts' }), git })),
    );
    heats.set(
      `verdicts ${count}`,
      heat(1, () => ({ ours: run({ branches: 'verdicts' }) })),
    );
    if (count === BRANCHES[0])
      heats.set(
        'verdicts again',
        heat(1, () => ({ ours: run({ branches: 'verdicts' }, repo.path) })),
      );
  }
  return heats;
}
