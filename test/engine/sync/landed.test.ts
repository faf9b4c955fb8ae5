import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { findLandings, MAX_BRANCH_COMMITS } from '../../../src/engine/reading/landed';
import { Reading } from '../../../src/engine/reading/reading';
import { openForTest } from '../../support/engine';
import { sandbox } from '../../support/git';

const LINES = Array.from({ length: 20 }, (_, index) => `line ${index}`);
const text = (changes: Record<number, string>) => LINES.map((line, index) => `${changes[index] ?? line}\n`).join('');

/** `topic` changes line 5 and adds a file. Meanwhile main has changed a line close by. */
async function topicAndMain(t: TestContext) {
  const { mine } = sandbox(t);
  mine.commit('Base', { 'code.txt': text({}) });
  mine.git('switch', '--create', 'topic');
  mine.commit('Edit', { 'code.txt': text({ 5: 'mine' }) });
  mine.commit('Add', { 'new file.txt': 'new\n', 'logo.bin': Buffer.from([0, 1, 2]) });
  mine.git('switch', 'main');
  mine.commit('Nearby', { 'code.txt': text({ 7: 'nearby' }) });
  const { engine } = await openForTest(mine.path, { env: mine.workspace.env });
  const landingOf = async (tip: string) => {
    const [landing] = await findLandings(new Reading(engine), [{ tip: mine.oid(tip), target: mine.oid('main') }]);
    if (landing instanceof Error) throw landing;
    return landing?.oid;
  };
  return {
    mine,
    landing: () => landingOf('topic'),
    squash: () => {
      mine.git('merge', '--squash', 'topic');
      return mine.commit('Squashed', {});
    },
    /** Runs `change` on a topic that is put back afterwards. */
    landingAfter: async (change: () => void) => {
      mine.git('switch', '--detach', 'topic');
      change();
      return landingOf('HEAD');
    },
  };
}

test('a merged branch landed as the merge, and a fast-forwarded one as its own tip', async (t) => {
  const { mine, landing } = await topicAndMain(t);
  assert.equal(await landing(), undefined);

  mine.git('merge', '--no-edit', 'topic');
  const merge = mine.oid('main');
  mine.commit('Later');
  assert.equal(await landing(), merge);

  mine.git('reset', '--hard', 'topic');
  assert.equal(await landing(), mine.oid('topic'));
  mine.commit('Later');
  assert.equal(await landing(), mine.oid('topic'));
});

test('a squash is found beside a change nearby, and after main has changed those lines again', async (t) => {
  const { mine, landing, squash, landingAfter } = await topicAndMain(t);
  const squashed = squash();
  assert.equal(await landing(), squashed);
  assert.equal(await landingAfter(() => mine.git('merge', '--no-edit', 'main')), squashed);

  mine.git('switch', 'main');
  mine.commit('Rework', { 'code.txt': text({ 5: 'reworked', 7: 'nearby' }), 'new file.txt': null });
  assert.equal(await landing(), squashed);
});

test('a rebased branch landed as its last copy, and not before each commit has one', async (t) => {
  const { mine, landing, landingAfter } = await topicAndMain(t);
  mine.git('cherry-pick', 'topic~');
  assert.equal(await landing(), undefined);

  mine.git('cherry-pick', 'topic');
  const last = mine.oid('main');
  mine.commit('Rework', { 'code.txt': text({ 5: 'reworked' }) });
  assert.equal(await landing(), last);
  // What is left of the branch looks like a squash of its second commit.
  assert.equal(await landingAfter(() => mine.git('revert', '--no-edit', 'topic~')), undefined);
});

test('any change after the squash means that the branch has not landed', async (t) => {
  const { mine, squash, landingAfter } = await topicAndMain(t);
  squash();
  const changes: Record<string, () => unknown> = {
    indents: () => mine.commit('Indent', { 'code.txt': text({ 5: '  mine' }) }),
    'ends a line with CR': () => mine.commit('CRLF', { 'new file.txt': 'new\r\n' }),
    'drops the last newline': () => mine.commit('Newline', { 'new file.txt': 'new' }),
    'changes a binary file': () => mine.commit('Logo', { 'logo.bin': Buffer.from([0, 1, 3]) }),
    'adds an empty file': () => mine.commit('Empty', { empty: '' }),
    'takes a part back': () => mine.commit('Remove', { 'new file.txt': null }),
    'amends a part away': () => mine.amend(undefined, { 'logo.bin': null }),
    'makes a file executable': () => {
      mine.git('update-index', '--chmod=+x', 'code.txt');
      mine.commit('Mode', {});
    },
  };
  for (const [name, change] of Object.entries(changes)) assert.equal(await landingAfter(change), undefined, name);
});

test('the same line in another place is another change', async (t) => {
  const { mine, landing } = await topicAndMain(t);
  mine.git('switch', '--force-create', 'topic');
  mine.commit('Check early', { 'code.txt': text({ 1: 'line 1\ncheck()', 7: 'nearby' }) });
  mine.git('switch', 'main');
  mine.commit('Check late', { 'code.txt': text({ 7: 'nearby', 15: 'line 15\ncheck()' }) });

  assert.equal(await landing(), undefined);
});

test('a squash of a thousand commits is found, and past that limit it is not known', async (t) => {
  const { mine, landing, squash } = await topicAndMain(t);
  const commit = (index: number) =>
    `commit refs/heads/topic\ncommitter You <you@example.com> 1700000000 +0000\ndata 0\n` +
    `${index === 0 ? `from ${mine.oid('main')}\n` : ''}M 644 inline count.txt\ndata <<END\n${index}\nEND\n`;
  const input = Array.from({ length: MAX_BRANCH_COMMITS }, (_, index) => commit(index)).join('');
  mine.with({ input }).git('fast-import', '--quiet', '--force');
  const squashed = squash();
  assert.equal(await landing(), squashed);

  mine.git('switch', 'topic');
  mine.commit('Changes nothing', {});
  assert.equal(await landing(), undefined);
});
