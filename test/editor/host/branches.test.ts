import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { test } from '../../support/editor/host-tests';
import { until } from '../../support/git';
import { openSandbox } from './support';

test("Compare, Check Out and Switch work through VS Code's own Git, and discard no change", async (t) => {
  const { box, run, uri } = await openSandbox(t);
  // VS Code 1.96 keeps the editors of a closed comparison, and their repository stays open when its folder goes.
  t.after(() => vscode.commands.executeCommand('git.close', uri));
  const { mine, teammate } = box;
  const theirs = teammate.commit('Their work', { 'new.txt': 'Their search\n' });
  teammate.git('push', 'origin', 'main:feature/search');
  mine.git('fetch');
  mine.git('update-ref', 'refs/heads/-f', 'main');
  mine.write({ 'README.md': 'Not committed yet\n' });
  const ref = 'refs/remotes/origin/feature/search';

  await run('compare', { ref });
  await until(() => vscode.workspace.textDocuments.some((shown) => shown.getText() === 'Their search\n'));
  await vscode.commands.executeCommand('workbench.action.closeAllEditors');

  await run('checkOut', { ref });
  assert.deepEqual([mine.oid('HEAD'), mine.git('rev-parse', '--symbolic-full-name', '@{upstream}')], [theirs, ref]);
  await run('switchToBranch', { ref: 'refs/heads/main' });
  assert.equal(mine.git('branch', '--show-current'), 'main');
  await run('checkOut', { ref });
  assert.equal(mine.git('branch', '--show-current'), 'feature/search');

  for (const name of ['-f', 'README.md'])
    await assert.rejects(run('switchToBranch', { ref: `refs/heads/${name}` }), /no branch that git can switch to/);
  assert.equal(mine.git('status', '--porcelain'), ' M README.md');
});
