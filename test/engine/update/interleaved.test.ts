// The user acts after each git call of a Sync's update and push in turn. The seed decides which act meets which call,
// and which calls of the long routes through a conflict are tried. REFLEDGER_SEEDS=30 has every act meet every call.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Report } from '../../../src/engine';
import { refFormats, until, type Repo } from '../../support/git';
import { bundled } from '../../support/git/bundle';
import { MAIN, open } from '../journal/ledger';
import { filesOf, fix } from '../repair/evidence';
import { AGREE, apart, TEXT } from './support';

const FIRST_SEED = Number(process.env.REFLEDGER_FIRST_SEED ?? 1);
const SEEDS = Number(process.env.REFLEDGER_SEEDS ?? 1);
const ACTS = ['commit', 'switch', 'stage', 'save', 'lock', 'kill'] as const;
type Act = (typeof ACTS)[number];

const FIRST_LINE = TEXT.replace('one', 'ONE');
const THEIRS = { 'a.txt': FIRST_LINE, 'theirs.txt': 'theirs\n', 'README.md': 'theirs\n' };
/** In each I have edited `a.txt`, which they changed too, and staged `b.txt`. */
const ROUTES = [
  { name: 'rebase', strategy: 'rebase', own: { 'mine.txt': 'mine\n' }, stride: 1 },
  { name: 'rebase that conflicts', strategy: 'rebase', own: { 'README.md': 'mine\n' }, stride: 5 },
  { name: 'merge that conflicts', strategy: 'merge', own: { 'README.md': 'mine\n' }, stride: 5 },
  {
    name: 'fast-forward under a clashing edit',
    strategy: 'merge',
    edit: { 'README.md': 'clashing edit\n' },
    stride: 5,
  },
] as const;

/** Gives a check of what git accepted. */
function perform(mine: Repo, act: Act): (whereverKept: string) => void {
  const accepts = (...args: string[]) => mine.tryGit(...args).status === 0;
  if (act === 'lock') {
    const lock = join(mine.path, '.git', 'index.lock');
    if (existsSync(lock)) return () => undefined;
    writeFileSync(lock, '');
    setTimeout(() => rmSync(lock), 40);
    return () => undefined;
  }
  if (act === 'switch') {
    const [tip, isAccepted] = [mine.oid('HEAD'), accepts('switch', '--quiet', '--create', 'other')];
    return () =>
      isAccepted && assert.deepEqual([mine.oid('other'), mine.git('branch', '--show-current')], [tip, 'other']);
  }
  appendFileSync(join(mine.path, act === 'commit' ? 'late.txt' : 'a.txt'), 'done meanwhile\n');
  const isStaged = act !== 'save' && accepts('add', act === 'commit' ? 'late.txt' : 'a.txt');
  const wasStopped = ['rebase-merge', 'MERGE_HEAD'].some((name) => existsSync(join(mine.path, '.git', name)));
  const isCommitted = act === 'commit' && isStaged && accepts('commit', '--quiet', '--message=Meanwhile', 'late.txt');
  return (whereverKept) => {
    assert.match(whereverKept, /done meanwhile/);
    if (isCommitted) assert.match(mine.git('log', '--format=%s', 'main'), /^Meanwhile$/m);
    else if (isStaged && !wasStopped)
      assert.match(
        ['a.txt', '2:a.txt', 'late.txt'].map((name) => mine.tryGit('show', `:${name}`).stdout).join(),
        /done meanwhile/,
      );
  };
}

/** The files in the worktree, and the copies that a row names. */
function whereverKept(mine: Repo, history: Report[]): string {
  const folders = history.flatMap(({ refs }) => refs.flatMap(({ savedIn }) => savedIn ?? []));
  const copies = folders.flatMap((folder) =>
    readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8')),
  );
  return [...Object.values(filesOf(mine)), ...copies].join('');
}

for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
  for (const [number, route] of ROUTES.entries()) {
    const refFormat = refFormats[(seed + number) % refFormats.length];
    test(`seed ${seed}, ${refFormat}: the user acts after each git call of a ${route.name}`, async (t) => {
      const own = 'own' in route ? route.own : undefined;
      const { box, mine, remote, theirs } = await apart(t, { theirs: THEIRS, own }, { refFormat });
      mine.git('fetch', '--quiet');
      mine.write({ 'a.txt': `${TEXT}first edit\n`, 'b.txt': 'staged edit\n', ...('edit' in route ? route.edit : {}) });
      mine.git('add', 'b.txt');
      const start = box.folder('start');
      const repos = [mine.path, remote.path].map((path, index) => [path, join(start, String(index))] as const);
      for (const [path, copy] of repos) cpSync(path, copy, { recursive: true });

      for (let call = seed % route.stride, hasActed = true; hasActed; call += route.stride) {
        for (const [path, copy] of repos) {
          rmSync(path, { recursive: true, maxRetries: 5 });
          cpSync(copy, path, { recursive: true });
        }
        const act = ACTS[(call + Math.floor(seed / route.stride) + number) % ACTS.length]!;
        let [calls, after, check] = [-Infinity, '', (kept: string): void => void kept];
        const onCommand = ({ args }: { args: string[] }) => {
          if (calls++ === call) [after, check] = [args.join(' '), perform(mine, act)];
        };
        if (act === 'kill') {
          const program = bundled(join(__dirname, 'killed-process.ts'));
          const [exitCode] = await once(
            box.spawn(process.execPath, [program, mine.path, route.strategy, String(call)]),
            'exit',
          );
          hasActed = exitCode !== 0;
        } else {
          const disturbed = await open(mine, { onCommand });
          disturbed.onDidReport(({ operation }) => operation === 'fetch' && (calls = 0));
          await disturbed.sync({ strategy: route.strategy, ask: AGREE });
          hasActed = calls > call;
        }
        await until(
          () => !existsSync(join(mine.path, '.git', 'index.lock')) && (act !== 'kill' || isQuiet(mine)),
          'the locks to go',
        );

        const repository = await open(mine);
        const seen = await repository.history();
        try {
          const row = seen.find(({ operation }) => operation === 'update')?.refs[0];
          const hasTheirs = mine.tryGit('merge-base', '--is-ancestor', theirs, 'main').status === 0;
          assert.equal(row?.status === 'forced' || row?.status === 'fast-forward', hasTheirs, 'The row is wrong.');
          if (hasTheirs) mine.git('merge-base', '--is-ancestor', row!.newOid!, 'main');
          remote.git('merge-base', '--is-ancestor', theirs, 'main');

          for (const { id } of seen.filter(({ operation }) => operation === 'update')) {
            for (const remedy of ['abortUpdate', 'restoreFiles'])
              if ((await repository.remedies(id, MAIN)).includes(remedy))
                await fix(repository, { id } as Report, remedy);
          }
          const onDisk = Object.values(filesOf(mine)).join('');
          const kept = whereverKept(mine, await repository.history());
          // What the user saves into a file while the update is stopped goes with Abort, into the copy.
          assert.match(act === 'save' || act === 'stage' ? kept : onDisk, /first edit/);
          if ('edit' in route) assert.match(onDisk, /clashing edit/);
          assert.deepEqual([filesOf(mine)['b.txt'], mine.git('show', ':b.txt')], ['staged edit\n', 'staged edit']);
          check(kept);
          assert.doesNotMatch(mine.git('status', '--short'), /theirs\.txt/, 'Half an update lies there as mine.');
          // A commit on top of an update rules out its Abort, so that conflict is still open.
          const stillOpen = (await repository.history()).flatMap(({ refs }) =>
            refs.flatMap((one) => (one.stopped ? one.stash! : [])),
          );
          assert.equal(mine.git('stash', 'list', '--format=%H'), act === 'commit' ? stillOpen.join() : '');
        } catch (error) {
          t.diagnostic(`${act} after call ${call}: git ${after}\n${JSON.stringify(seen.slice(0, 2))}`);
          throw error;
        }
      }
    });
  }
}

/** A git that outlives the kill may still be removing its scratch files. */
function isQuiet(mine: Repo): boolean {
  try {
    return mine.leftovers().length === 0;
  } catch {
    return false;
  }
}
