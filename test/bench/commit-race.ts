// How many terminal commits does a Sync lose? Usage: npm run bench:commits [-- <commits per contender> <any of: git ours>]
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openRepository } from '../../src/engine';
import type { Sandbox } from '../support/git';
import { chosen, describeMachine, inSandbox, median, requireKnown } from './harness';

/** The shell keeps the time, so that a commit can start while our event loop is busy. */
const TERMINAL = 'sleep "$1"; echo "$2" >"$2"; git add "$2" && git commit --quiet --message="$2"';

const CONTENDERS: Record<string, { name: string; enter: (box: Sandbox) => Promise<() => Promise<unknown>> }> = {
  git: {
    name: 'git pull --rebase --autostash',
    enter:
      async ({ mine }) =>
      async () => {
        if ((await mine.tryGitAsync('pull', '--quiet', '--rebase', '--autostash')).status === 0)
          await mine.tryGitAsync('push', '--quiet');
      },
  },
  ours: {
    name: 'RefLedger',
    enter: async ({ mine, env }) => {
      const repository = await openRepository(mine.path, { env });
      return () => repository.sync({ strategy: 'rebase' });
    },
  },
};

/** One diverged Sync under an uncommitted edit, with a commit that starts at `fraction` of the time that a Sync takes. */
async function race(contender: string, fraction: number, syncMs: number) {
  return inSandbox({}, async (box) => {
    const { mine, teammate } = box;
    teammate.commit('Theirs', { 'theirs.txt': 'theirs\n' });
    teammate.git('push', '--quiet');
    mine.commit('Mine', { 'mine.txt': 'mine\n' });
    mine.write({ 'README.md': 'edited\n' });
    const sync = await CONTENDERS[contender]!.enter(box);

    const started = performance.now();
    const delay = ((fraction * syncMs) / 1000).toFixed(4);
    const shell = box.spawn('sh', ['-c', TERMINAL, 'terminal', delay, 'late.txt'], { cwd: mine.path });
    const [[exitCode], tookMs] = await Promise.all([
      once(shell, 'exit'),
      sync().then(() => performance.now() - started),
    ]);

    const subjects = mine.git('log', '--format=%s', 'main').split('\n');
    const files = mine.git('ls-tree', '--name-only', 'main').split('\n');
    const isOpen = existsSync(join(mine.gitDir, 'rebase-merge'));
    const isHalfDone =
      isOpen ||
      readFileSync(join(mine.path, 'README.md'), 'utf8') !== 'edited\n' ||
      subjects.includes('Theirs') !== files.includes('theirs.txt') ||
      /(theirs|mine)\.txt/.test(mine.git('status', '--short'));
    const isLost = exitCode === 0 && !(subjects.includes('late.txt') && files.includes('late.txt'));
    return { tookMs, isRefused: exitCode !== 0, isLost, isHalfDone };
  });
}

async function main([commits = '200', ...args]: string[]): Promise<void> {
  const rounds = Number(commits);
  requireKnown(args, Object.keys(CONTENDERS));
  if (!Number.isInteger(rounds) || rounds < 1)
    throw new Error('The number of commits must be a positive whole number.');
  console.log(describeMachine());
  for (const contender of chosen(Object.keys(CONTENDERS), args)) {
    const tally = { isLost: 0, isHalfDone: 0, isRefused: 0 };
    // Timed with a commit that comes too late to disturb it.
    const times = [];
    for (let round = 0; round < 5; round++) times.push((await race(contender, 1, 1000)).tookMs);
    const syncMs = median(times);
    for (let round = 0; round < rounds; round++) {
      const result = await race(contender, round / rounds, syncMs);
      for (const key of ['isLost', 'isHalfDone', 'isRefused'] as const) tally[key] += Number(result[key]);
    }
    console.log(
      `${CONTENDERS[contender]!.name.padEnd(31)} of ${rounds} commits: ${tally.isLost} not on the branch, ` +
        `${tally.isRefused} refused by git; ${tally.isHalfDone} worktrees left half updated`,
    );
    if (contender === 'ours' && tally.isLost + tally.isHalfDone > 0) process.exitCode = 1;
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
