import assert from 'node:assert/strict';
import { test } from 'node:test';
import { demo, subjects, useEditor } from './stage';

const open = useEditor();

test("the demo's stack is updated with one question, undone on both sides, and given another base", async (t) => {
  const { box, mine, remote } = demo(t);
  mine.git('fetch', '--quiet', '--no-tags');
  const window = await open(box, mine.path);
  const { branches, activity, dialog, quickInput } = window;
  const bothSides = (): unknown => [mine.refs('refs/heads'), remote.refs()];
  const before = bothSides();
  const behind = { label: 'export', description: '2 behind main', depth: 0 };
  await branches.waitForRow({ label: 'export-pdf', description: 'up to date', under: behind });
  await branches.assertNothingIsCutOff();

  await branches.clickInlineAction(behind, 'Update from Base');
  const { detail } = await dialog.waitFor('Update 2 branches, and force-push to origin?');
  assert.match(detail, /After:\norigin\/main\n└ export \(updated, force-pushed\)\n\s└ export-pdf/);
  await dialog.answer('Update and Push');
  const entry = { label: 'Update from Base', description: /^done/, depth: 0 };
  await activity.waitForRow(entry);
  await branches.waitForRow({ label: 'export', description: 'up to date' });
  assert.deepEqual(subjects(remote, 'export-pdf').slice(0, 4), [
    'Export it as PDF',
    'Export it as CSV',
    'Export a report',
    'Fix the retry loop',
  ]);

  await activity.clickInlineAction(entry, 'Undo');
  await dialog.answer(/^Undo/);
  await branches.waitForRow(behind);
  await activity.waitForNoProgress();
  assert.deepEqual(bothSides(), before);

  await branches.chooseContextMenu('export-pdf', 'Set Base…');
  await quickInput.pick('origin/main');
  await branches.waitForRow({ label: 'export-pdf', description: '2 behind main', depth: 0 });
});
