// What git does for a pull still happens when the commits are built aside.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { quote, refFormats, signingKey, type Repo } from '../../support/git';
import { writeScript } from '../../support/git/script';
import { publish } from '../journal/ledger';
import { filesOf, fix, log } from '../repair/evidence';
import { AGREE, apart, TEXT } from './support';

const OWN = { 'mine.txt': 'mine\n' };
const HOOKS = [
  'pre-rebase',
  'pre-merge-commit',
  'prepare-commit-msg',
  'commit-msg',
  'post-commit',
  'post-checkout',
  'post-merge',
  'post-rewrite',
];

/** As husky has them: untracked, under a relative path. Each notes its name, and whether it sees the incoming file. */
function logHooks(mine: Repo): () => string[] {
  mine.config('core.hooksPath', '.husky');
  for (const name of HOOKS)
    writeScript(
      join(mine.path, '.husky', name),
      `echo ${name} $(ls theirs.txt 2>/dev/null) $(if [ ${name} = post-rewrite ]; then cat; fi) >>.husky/log`,
    );
  const file = join(mine.path, '.husky', 'log');
  return () => (existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : []);
}

test('the hooks of a rebase run in my worktree, and a preview runs none', async (t) => {
  const { mine, repository, sync } = await apart(t, { own: OWN });
  const [old, hooks] = [mine.oid('main'), logHooks(mine)];
  await repository.sync({ dryRun: true, strategy: 'rebase' });
  assert.deepEqual(hooks(), []);

  await sync();

  const rewritten = `post-rewrite theirs.txt ${old} ${mine.oid('main')}`;
  assert.deepEqual(hooks(), ['pre-rebase', 'prepare-commit-msg', 'post-commit', 'post-checkout theirs.txt', rewritten]);
});

test('the hooks of a merge run in my worktree, and pre-merge-commit sees the merged files', async (t) => {
  const { mine, sync } = await apart(t, { own: OWN });
  const hooks = logHooks(mine);

  await sync('merge');

  assert.deepEqual(hooks(), [
    'prepare-commit-msg',
    'commit-msg',
    'pre-merge-commit theirs.txt',
    'post-merge theirs.txt',
  ]);
});

test('a fast-forward runs post-merge, whose failure changes nothing', async (t) => {
  const { mine, theirs, sync } = await apart(t, {});
  mine.hook('post-merge', 'echo "Run npm install" >&2; exit 1');

  const { update } = await sync();

  assert.deepEqual([update.outcome, update.messages, mine.oid('main')], ['ok', ['Run npm install'], theirs]);
});

test('commit-msg can change the message of a merge, and can refuse it', async (t) => {
  const { mine, sync } = await apart(t, { own: OWN });
  mine.hook('commit-msg', 'exit 1');
  assert.equal((await sync('merge')).row?.cause, 'hook-declined');
  mine.hook('commit-msg', 'echo "On $(git branch --show-current)" >"$1"');

  await sync('merge');

  assert.equal(log(mine)[0], 'On main');
});

for (const strategy of ['rebase', 'merge'] as const) {
  test(`${strategy}: a subfolder's merge driver runs, though its script is only in my worktree`, async (t) => {
    const base = { 'sub/.gitattributes': '*.list merge=both\n', 'sub/x.list': '' };
    const { mine, sync } = await apart(t, { base, theirs: { 'sub/x.list': 'b\n' }, own: { 'sub/x.list': 'a\n' } });
    writeScript(join(mine.path, 'tools', 'both'), 'sort -o "$1" "$1" "$2"');
    mine.config('merge.both.driver', './tools/both %A "%B"');

    assert.deepEqual([(await sync(strategy)).last.outcome, filesOf(mine)['sub/x.list']], ['ok', 'a\nb\n']);
  });

  test(`${strategy}: rerere resolves a conflict that it knows`, async (t) => {
    const { mine, repository, sync } = await apart(t, { theirs: { 'a.txt': 'theirs\n' }, own: { 'a.txt': 'mine\n' } });
    mine.config('rerere.enabled', 'true');
    const { update } = await sync(strategy, AGREE);
    mine.write({ 'a.txt': 'both\n' });
    mine.git('rerere');
    await fix(repository, update, 'abortUpdate');

    await sync(strategy, AGREE);

    assert.equal(filesOf(mine)['a.txt'], 'both\n');
  });
}

for (const refFormat of refFormats) {
  test(`${refFormat}: a rebase signs and copies notes, with the identity of a conditional include`, async (t) => {
    const { box, mine, repository, sync } = await apart(t, { own: OWN }, { refFormat });
    const key = signingKey(box).fingerprint;
    mine.git('config', '--unset', 'user.signingKey');
    mine.write({ '.git/work.config': `[user]\nname = At Work\nsigningKey = ${key}\n[commit]\ngpgSign = true\n` });
    mine.config('includeIf.onbranch:main.path', 'work.config');
    mine.config('notes.rewriteRef', 'refs/notes/commits');
    mine.git('notes', 'add', '--message=Reviewed');
    const notes = mine.oid('refs/notes/commits');
    await repository.sync({ dryRun: true, strategy: 'rebase' });
    assert.equal(mine.oid('refs/notes/commits'), notes);

    await sync();

    assert.equal(mine.git('log', '-1', '--format=%cn, %G?, %N').trim(), 'At Work, G, Reviewed');
  });
}

test('merge.verifySignatures refuses the fast-forward to an unsigned commit', async (t) => {
  const { mine, sync } = await apart(t, {});
  const tip = mine.oid('main');
  mine.config('merge.verifySignatures', 'true');

  assert.match((await sync('merge')).row?.reason ?? '', /does not have a GPG signature/);
  assert.equal(mine.oid('main'), tip);
});

test('a question costs no second build', async (t) => {
  const { box, mine, sync } = await apart(t, {
    base: { '.gitignore': '.env\n' },
    theirs: { '.env': 'theirs\n' },
    own: OWN,
  });
  const count = join(box.root, 'count');
  mine.write({ '.env': 'mine\n' });
  mine.hook('pre-rebase', `echo once >>${quote(count)}`);

  assert.deepEqual([(await sync('rebase', AGREE)).last.outcome, readFileSync(count, 'utf8')], ['ok', 'once\n']);
});

test('LFS files arrive with their content, and my edit to another is not touched', async (t) => {
  const { box, mine, teammate, sync } = await apart(t, { base: { '.gitattributes': '*.bin filter=lfs -text\n' } });
  for (const repo of [mine, teammate]) {
    repo.config('remote.origin.url', box.remote.url);
    repo.git('lfs', 'install', '--local');
  }
  publish(teammate, 'Large', 'main', { 'theirs.bin': TEXT });
  mine.commit('Mine', { 'mine.bin': 'committed\n' });
  mine.write({ 'mine.bin': 'edited\n' });

  const { last } = await sync();

  assert.deepEqual([last.outcome, filesOf(mine)['theirs.bin'], filesOf(mine)['mine.bin']], ['ok', TEXT, 'edited\n']);
  assert.equal(mine.git('status', '--short'), ' M mine.bin');
});
