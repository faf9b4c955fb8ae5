import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Report } from '../../../src/engine';
import { gatherRowEvidence } from '../../../src/engine/remedies/refusal-evidence';
import { findOversizedPush } from '../../../src/engine/remedies/rewrites/before-upload';
import { remediesFor } from '../../../src/engine/remedies/table';
import { whyNoRewrite } from '../../../src/wording/rewrites';
import { writeScript } from '../../support/git/script';
import { MAIN, publish, rowOf, stage, type Scene } from '../journal/ledger';
import { say } from '../push/support';
import { enforce, inspectWith, large, pathsEverIn, repair, repairAndPush, TOKEN } from './support';

const evidenceOf = ({ repository }: Scene, report: Report) =>
  gatherRowEvidence(repository.engine, report, rowOf(report, MAIN));
/** `words` is an awk expression, in which `$2` is the path, `f[3]` the blob and `f[4]` the size. */
const onLarge = (words: string) =>
  `git ls-tree -rl $c | awk -F '\\t' '{ split($1, f, " ") } f[4] + 0 > 4000 { print ${words}; exit }'`;
const RULES = `error: GH013: Repository rule violations found for ${MAIN}.`;
const NO_MERGES = `git rev-parse -q --verify $c^2 >/dev/null && { echo '${RULES}'; echo '- This branch must not contain merge commits.'; echo "  $c"; }`;

test("whatever a hook's words, the file that it names is shown and can be removed", async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  for (const [path, cause, words] of [
    ['big.bin', 'hook-declined', '$2 " is " f[4] " bytes, over the limit of 4000"'],
    ['dir/a.zip', 'large-file', '"File size limit exceeded: " $2'],
    ['é.bin', 'hook-declined', '"Zu groß: " $2'],
    ['video (1).mp4', 'hook-declined', '"文件" $2 "太大"'],
    ['by-id.dat', 'hook-declined', '"objet " substr(f[3], 1, 12) " refusé"'],
  ] as const) {
    const commit = mine.commit('Add', { [path]: large(path), 'notes.txt': path });
    inspectWith(remote, onLarge(words));
    remote.config('core.quotePath', 'true');
    const refused = await repository.push();
    const { files } = await evidenceOf(scene, refused);
    assert.deepEqual(
      [refused.refs[0]?.cause, files?.map((file) => [file.path, file.commit])],
      [cause, [[path, commit]]],
    );
    assert.equal((await repository.remedies(refused.id, MAIN))[0], 'removeFile', path);

    await repairAndPush(repository, refused, { remedy: 'removeFile' });
  }
  assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', 'notes.txt']);
});

test('a hook that names nothing gets no rewrite, a named commit is shown, and a named line is opened first', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  const commit = mine.commit('Add', { test: 'a', 'CONTRIBUTING.md': 'b', 'a.js': 'c \n' });
  const refuse = async (...lines: string[]) => {
    remote.hook('pre-receive', `${say(...lines)}; exit 1`);
    const refused = await repository.push();
    return { refused, remedies: await repository.remedies(refused.id, MAIN), ...(await evidenceOf(scene, refused)) };
  };

  const vague = await refuse(`${commit.slice(0, 8)}: a test has failed. See CONTRIBUTING.md`);
  assert.deepEqual(
    [vague.remedies, vague.namedCommits?.map(({ oid }) => oid), vague.noRewrite],
    [['retry'], [commit], undefined],
  );
  assert.equal((await repair(repository, vague.refused, { remedy: 'removeFile' })).last.outcome, 'failed');
  assert.deepEqual((await refuse('a.js:1: trailing whitespace')).remedies, ['openFile', 'removeFile', 'retry']);
  const restricted = await refuse(RULES, '- File path is restricted', '  Found 1 violation:', '  a.js');
  assert.deepEqual(restricted.remedies, ['removeFile', 'openFile', 'retry']);
  assert.deepEqual((await refuse(RULES)).remedies, ['retry']);
});

test('binary files that Hugging Face lists can move to LFS', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.config('remote.origin.url', remote.url);
  mine.commit('Add', { 'logo.png': 'PNG\0data', 'app.py': 'pass' });
  const words = [
    'Your push was rejected because it contains binary files.',
    'Offending files:',
    `  - logo.png (ref: ${MAIN})`,
  ];
  inspectWith(remote, `git show $c:logo.png | grep -aq PNG && { ${words.map((line) => `echo '${line}'`).join(';')}; }`);
  const refused = await repository.push();
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['removeFile', 'moveToLfs', 'openFile', 'retry']);

  await repairAndPush(repository, refused, { remedy: 'moveToLfs' });

  assert.match(remote.git('show', 'main:logo.png'), /^version https:/);
});

test('a secret that GitHub names by its blob leads to the file, and a fix in the same push is seen', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  const leak = mine.commit('Leak', { 'app.cfg': `key = ${TOKEN}\n` });
  mine.commit('Fix', { 'app.cfg': 'key = from the environment\n' });
  const words = `echo '- Push cannot contain secrets'; echo "  - blob id: $(git rev-parse $c:app.cfg)"`;
  inspectWith(remote, `git grep -q ${TOKEN} $c && { ${words}; }`);
  const refused = await repository.push();
  assert.deepEqual((await evidenceOf(scene, refused)).files, [
    { path: 'app.cfg', commit: leak, isGone: true, isFixed: true },
  ]);
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['squashOutgoing', 'openFile', 'retry']);

  // A program may still ask for it, and the fixed file stays.
  await repairAndPush(repository, refused, { remedy: 'removeFile' });

  assert.equal(remote.git('show', 'main:app.cfg'), 'key = from the environment');
});

for (const order of ['rename, leak', 'leak, rename', 'both']) {
  test(`a published file loses only the versions at fault: ${order}`, async (t) => {
    const { mine, remote, repository } = await stage(t);
    const good = 'A good line of settings\n'.repeat(10);
    publish(mine, 'Settings', 'main', { 'old.cfg': good });
    if (order === 'rename, leak') mine.commit('Rename', { 'old.cfg': null, 'new.cfg': good });
    if (order === 'leak, rename') mine.commit('Leak', { 'old.cfg': `${good}${TOKEN}\n` });
    mine.commit('Last', { ...(order === 'rename, leak' ? {} : { 'old.cfg': null }), 'new.cfg': `${good}${TOKEN}\n` });
    enforce(remote, 'secret');

    await repairAndPush(repository, await repository.push(), { remedy: 'removeFile', ignore: true });

    assert.equal(remote.git('ls-tree', '--name-only', 'main'), 'README.md\nnew.cfg');
    assert.deepEqual(
      [remote.git('show', 'main:new.cfg'), mine.git('status', '--porcelain')],
      [good.trim(), ' M new.cfg'],
    );
  });
}

test("a fix is seen although the rest of the secret's line stays, and a secret that only moved is no fix", async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  const line = (key: string) =>
    `connect("2024-02-15-preview", tenant="72f988bf-86f1-41af-91ab-2d7cd011db47", key=${key})\n`;
  mine.commit('Leak', { 'README.md': line(`"${TOKEN}"`) });
  enforce(remote, 'secret');
  const refused = await repository.push();
  assert.deepEqual((await evidenceOf(scene, refused)).noRewrite, { kind: 'needs-fix' });
  mine.commit('Move it', { 'README.md': line('KEY'), 'keys.py': `KEY = "${TOKEN}"\n` });
  assert.ok(!(await repository.remedies(refused.id, MAIN)).includes('squashOutgoing'));
  mine.commit('Fix', { 'keys.py': 'KEY = read()\n' });
  assert.equal((await repository.remedies(refused.id, MAIN))[0], 'squashOutgoing');

  await repairAndPush(repository, refused, { remedy: 'squashOutgoing' });
});

test('a file that another remote has gets no rewrite, and the row says why', async (t) => {
  const scene = await stage(t);
  const { box, mine, repository } = scene;
  publish(mine, 'Add', 'main', { 'big.bin': large() });
  const second = box.init('second.git', '--bare');
  mine.git('remote', 'add', 'second', second.url);
  enforce(second, 'size');

  const { report, row, files } = (await findOversizedPush(
    repository.worktree,
    { remote: 'second', refspecs: ['main'] },
    4000,
  ))!;
  assert.deepEqual(remediesFor(report, row, { dropped: { commits: [] }, added: { commits: [] }, files }), [
    'openFile',
    'retry',
  ]);

  const refused = await repository.push({ remote: 'second', refspecs: ['main'] });

  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['openFile', 'retry']);
  assert.match(
    whyNoRewrite((await evidenceOf(scene, refused)).noRewrite!),
    /^big.bin is in \w+, which a remote already has/,
  );
  const byId = await repository.push({ remote: 'second', refspecs: [`${mine.oid('main')}:${MAIN}`] });
  assert.match(whyNoRewrite((await evidenceOf(scene, byId)).noRewrite!), /Create a branch/);
});

test('against merges, the commits are rebased into one line', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  mine.commit('Mine');
  publish(teammate, 'Theirs');
  mine.git('pull', '--quiet', '--no-rebase');
  mine.commit('Later');
  const tree = mine.oid('main^{tree}');
  inspectWith(remote, NO_MERGES);
  const refused = await repository.push();
  assert.deepEqual(
    [refused.refs[0]?.cause, (await repository.remedies(refused.id, MAIN))[0]],
    ['merge-commits', 'rebaseAndPush'],
  );

  await repairAndPush(repository, refused, { remedy: 'rebaseAndPush' });

  assert.deepEqual(
    [remote.git('log', '--format=%s', 'main'), remote.oid('main^{tree}')],
    ['Later\nMine\nTheirs\nFirst commit', tree],
  );
});

test('a merge that resolved a conflict is squashed, since a rebase would lose that', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  mine.commit('Mine', { 'README.md': 'Mine\n' });
  const theirs = publish(teammate, 'Theirs', 'main', { 'README.md': 'Theirs\n' });
  mine.git('pull', '--quiet', '--no-rebase', '--strategy-option=ours');
  inspectWith(remote, NO_MERGES);
  const refused = await repository.push();
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['squashOutgoing', 'pushToNewBranch', 'retry']);

  await repairAndPush(repository, refused, { remedy: 'squashOutgoing' });

  assert.deepEqual(
    [remote.git('log', '-1', '--format=%P', 'main'), remote.git('show', 'main:README.md')],
    [theirs, 'Mine'],
  );
});

test("Gerrit's words for a large object, which git prints as its own, lead to the file", async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  mine.commit('Add', { 'big.bin': large() });
  const words = 'Object too large (6,000 bytes), rejecting the pack. Max object size limit is 4,000 bytes.';
  const wrapper = join(box.folder('bin'), 'receive');
  writeScript(wrapper, `echo 'error: remote unpack failed: error ${words}' >&2; exec git receive-pack "$@"`);
  mine.config('remote.origin.receivePack', wrapper.replaceAll('\\', '/'));
  inspectWith(remote, onLarge('"refused"'));
  const refused = await repository.push();
  assert.equal(refused.refs[0]?.cause, 'large-file');

  await repairAndPush(repository, refused, { remedy: 'removeFile' });

  assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md']);
});

test('an address that the server lists as accepted is not replaced', async (t) => {
  const { mine, remote, repository } = await stage(t);
  for (const words of [
    'echo "email address $e is not registered in your account."; echo "The following addresses are currently registered:"; echo "   you@example.com"',
    'echo "Invalid author email $e. Allowed: boss@example.com, you@example.com"',
    'echo "Invalid author email"; echo "$e / you@example.com"',
  ]) {
    const good = mine.commit('From work');
    mine.with({ env: { GIT_AUTHOR_EMAIL: 'you@home.test' } }).commit('From home');
    inspectWith(remote, `e=$(git log -1 --format=%ae $c); [ $e = you@example.com ] || { ${words}; }`);

    const { question } = await repairAndPush(repository, await repository.push(), { remedy: 'changeEmail' });

    assert.deepEqual(
      [question.rewrite?.emails, remote.oid('main^')],
      [{ from: ['you@home.test'], to: 'you@example.com' }, good],
    );
  }
});

test('a private address is replaced in a sign-off too, and notes follow as in a rebase', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const message = (email: string) => `Mine\n\nSigned-off-by: You <${email}>\nReviewed-by: Mate <mate@example.com>`;
  mine.commit(message('you@example.com'));
  mine.git('notes', 'add', '--message=Tested');
  mine.config('notes.rewriteRef', 'refs/notes/commits');
  enforce(remote, 'privateEmail');

  await repairAndPush(repository, await repository.push(), { remedy: 'changeEmail', email: 'me@noreply.test' });

  assert.equal(remote.git('log', '-1', '--format=%B', 'main').trim(), message('me@noreply.test'));
  assert.equal(mine.git('notes', 'show', 'main'), 'Tested');
});
