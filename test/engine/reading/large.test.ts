import assert from 'node:assert/strict';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { removeSectionsAtOnce } from '../../../src/engine/git/config';
import { readChanges } from '../../../src/engine/git/diffs';
import { changeOf, readEdits } from '../../../src/engine/reading/edits';
import { numbered, sandbox } from '../../support/git';
import { open, TOPIC } from '../sync/support';

test('a squash that adds 30 MB of text is found without holding its patch', async (t) => {
  const { mine } = sandbox(t);
  mine.config('core.compression', '0');
  mine.commit('Base', { 'code.txt': 'a\nb\nc\nd\n' });
  mine.git('switch', '--quiet', '--create', 'topic');
  const text = `${'x'.repeat(59)}\n`.repeat(16_667);
  const data = Object.fromEntries(numbered('data', 30).map((name) => [name, text]));
  mine.commit('Data', { ...data, 'code.txt': 'mine\nb\nc\nd\n' });
  mine.git('switch', '--quiet', 'main');
  // With this, the squash has other ids than the branch, and only the patches can tell.
  mine.commit('Nearby', { 'code.txt': 'a\nb\nc\ntheirs\n' });
  mine.git('merge', '--quiet', '--squash', 'topic');
  const squash = mine.commit('Squash', {});
  mine.setRefs(['refs/remotes/origin/main']);
  mine.git('symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/main');
  mine.config('branch.topic.remote', 'origin');
  mine.config('branch.topic.merge', TOPIC);
  const repository = await open(mine);
  const before = process.resourceUsage().maxRSS;

  const { landedAs } = await repository.standing(TOPIC);

  const grownMegabytes = (process.resourceUsage().maxRSS - before) / 1024;
  assert.equal(landedAs, squash);
  assert.ok(grownMegabytes < 120, `${grownMegabytes} MB`);
});

test('patches differ by a carriage return, by the middle of an endless line and within a huge file', async (t) => {
  const { mine } = sandbox(t);
  const around = (middle: string, length: number) => `${'x'.repeat(length)}${middle}${'x'.repeat(length)}\n`;
  const texts = [
    'a\n',
    'a\r\n',
    ...[200_000, 4_300_000].flatMap((length) => [around('a', length), around('b', length)]),
  ];
  const start = mine.oid('main');
  const spans = [...texts, texts[2]!].map((text) => ({ to: mine.commit('Text', { file: text }), from: start }));

  const ids = spans.map(await readEdits((await open(mine)).worktree.git, spans)).map(changeOf);

  assert.deepEqual([new Set(ids).size, ids.at(-1)], [texts.length, ids[2]]);
});

test('the name of a changed file comes back as it is', async (t) => {
  const { mine } = sandbox(t);
  const names = ['café.txt', ...(process.platform === 'win32' ? [] : ['q"\\\t\r\n1'])];
  const to = mine.commit('Names', Object.fromEntries(names.map((name) => [name, ''])));

  const [changes] = await readChanges((await open(mine)).worktree.git, [{ to }]);

  assert.deepEqual(
    changes?.map(({ path }) => path),
    names,
  );
});

test('sections are removed in one write only where git reads the result as intended, and holds no lock', async (t) => {
  const { mine } = sandbox(t);
  const { worktree } = await open(mine);
  const file = join(mine.commonDir, 'config');
  const start = readFileSync(file, 'utf8');
  // The second header is a part of a value.
  const misleading = '[alias]\n\tx = a \\\n[branch "a"]\n\ty = b\n';
  appendFileSync(file, `[branch "a"]\n\tremote = origin\n# A note\n${misleading}`);
  const remove = async () => [await removeSectionsAtOnce(worktree, ['branch.a.remote']), readFileSync(file, 'utf8')];
  const whole = readFileSync(file, 'utf8');
  assert.deepEqual(await remove(), [false, whole]);

  const plain = whole.replace(misleading, '');
  writeFileSync(file, plain);
  writeFileSync(`${file}.lock`, '');
  assert.deepEqual([await remove(), mine.leftovers()], [[false, plain], ['config.lock']]);

  mine.write({ '.git/config.lock': null });
  assert.deepEqual([await remove(), mine.leftovers()], [[true, `${start}# A note\n`], []]);
});
