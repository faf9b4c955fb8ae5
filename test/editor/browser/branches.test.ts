import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sandbox, until } from '../../support/git';
import { Repo } from '../../support/git/repo';
import { commitOn, subjects, useEditor } from './stage';

const open = useEditor();

const LOGIN = 'feature/PROJ-1234-add-login-form-and-validate';
const HOTFIX = 'bugfix/PROJ-2077-retry-loop-never-ends-on-503';
const SEARCH = 'feature/PROJ-3100-search-by-customer-number';

test('with two repositories and a worktree, the title acts on the one that the status bar names', async (t) => {
  const box = sandbox(t);
  const { teammate, remote } = box;
  for (const name of [LOGIN, HOTFIX]) teammate.git('push', 'origin', `main:refs/heads/${name}`);
  const [api, webapp] = [box.clone('api'), box.clone('webapp')];
  api.commit('Not ready');
  webapp.git('switch', LOGIN);
  webapp.commit('Add the form', { 'form.txt': 'A form\n' });
  webapp.config('pull.rebase', 'false');
  const hotfix = new Repo(box, join(box.root, 'hotfix'));
  webapp.git('worktree', 'add', hotfix.path, HOTFIX);
  hotfix.write({ 'README.md': 'Half done\n' });
  commitOn(teammate, LOGIN, 'Style the form');
  const fix = commitOn(teammate, HOTFIX, 'End the loop');
  teammate.git('push', 'origin', LOGIN, HOTFIX);
  webapp.git('fetch');
  const [main, before] = [remote.oid('main'), hotfix.oid('HEAD')];
  const file = join(box.root, 'both.code-workspace');
  writeFileSync(file, JSON.stringify({ folders: [{ path: api.path }, { path: webapp.path }] }));
  const window = await open(box, file, { settings: { 'git.rebaseWhenSync': true, 'git.detectWorktrees': false } });
  const { branches, activity, dialog, quickInput, page } = window;
  const [login, held] = [/PROJ-1234/, /PROJ-2077/];
  await branches.waitForRow({ label: login, description: '↓1 ↑1', under: 'webapp' });
  assert.match((await branches.waitForRow({ label: held, description: '↓1' })).ariaLabel, /the worktree hotfix$/);
  await branches.assertNothingIsCutOff();

  await branches.click({ label: 'main', under: 'api' });
  await window.runCommand('Go to File...');
  await quickInput.type('form.txt');
  await quickInput.pick('form.txt');
  await window.waitForEditor(/^form\.txt/);
  await page.locator('[id$="refledger.branch"]', { hasText: 'webapp' }).waitFor();
  await branches.clickTitleAction('Sync');
  await branches.waitForRow({ label: login, description: 'up to date' });
  assert.deepEqual(subjects(remote, LOGIN), ['Add the form', 'Style the form', 'First commit']);
  assert.equal(remote.oid('main'), main);

  for (const answer of ['Cancel', 'Update Anyway']) {
    await activity.waitForNoProgress();
    await branches.clickInlineAction(held, 'Sync');
    await dialog.waitFor(`webapp: ${HOTFIX} has uncommitted changes in another worktree`);
    assert.equal(hotfix.oid('HEAD'), before);
    await dialog.answer(answer);
  }
  await branches.waitForRow({ label: held, description: 'up to date' });
  assert.deepEqual([hotfix.oid('HEAD'), hotfix.git('status', '--porcelain')], [fix, ' M README.md']);

  await page.locator('[id$="refledger.branch"]').click();
  await quickInput.pick('api');
  await page.locator('[id$="refledger.branch"]', { hasText: 'api' }).waitFor();
  await window.runCommand('RefLedger: Push…');
  assert.equal((await quickInput.waitFor('api: Push')).items[0]?.detail, 'main → main');
  await quickInput.accept();
  await until(() => remote.oid('main') === api.oid('main'));

  await activity.waitForNoProgress();
  api.amend('Ready now');
  await branches.chooseContextMenu({ label: 'main', under: 'api' }, 'Force Push with Lease…');
  await dialog.waitFor(/^api: .*main/);
});

test("a teammate's branch is compared and checked out, and a new branch is published and released", async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  commitOn(teammate, SEARCH, 'Search', { 'search.txt': 'By number\n' });
  teammate.git('push', 'origin', SEARCH);
  mine.git('fetch');
  mine.git('tag', 'v1.8.0');
  mine.git('push', 'origin', 'v1.8.0');
  mine.git('switch', '--create', LOGIN);
  const window = await open(box, mine.path);
  const { branches, activity, quickInput } = window;
  await branches.waitForRow({ label: /PROJ-1234/, description: 'not published' });

  await branches.clickTitleAction('Sync');
  await quickInput.pick('Publish to origin');
  await branches.waitForRow({ label: /PROJ-1234/, description: 'up to date' });

  mine.git('tag', 'v1.9.0');
  const release = mine.commit('Release');
  mine.git('tag', 'v1.10.0');
  await branches.waitForRow({ label: /PROJ-1234/, description: '↑1' });
  await branches.expand('Unpushed tags');
  const tags = (await branches.waitForRows((rows) => rows.some(({ label }) => label === 'v1.9.0'))).filter(
    ({ depth }) => depth === 1,
  );
  assert.deepEqual(
    tags.map(({ label }) => label),
    ['v1.10.0', 'v1.9.0'],
  );
  await branches.clickInlineAction('v1.10.0', 'Push with Current Branch');
  await branches.waitForNoRow('v1.10.0');
  assert.deepEqual([remote.oid(LOGIN), remote.oid('v1.10.0'), remote.refs('refs/tags/v1.9.0')], [release, release, {}]);
  await activity.waitForNoProgress();

  await branches.expand('origin');
  const theirs = { label: /PROJ-3100/, under: 'origin' };
  await branches.chooseContextMenu(theirs, 'Compare');
  await window.page.locator('.multiDiffEntry .view-line', { hasText: /By.number/ }).waitFor();
  await branches.assertNothingIsCutOff();
  await branches.clickInlineAction(theirs, 'Check Out');
  await branches.waitForRow({ label: /PROJ-3100/, description: 'up to date', depth: 0 });
  assert.equal(mine.git('rev-parse', '--abbrev-ref', '@{upstream}'), `origin/${SEARCH}`);
  await branches.chooseContextMenu('main', 'Switch');
  await until(() => mine.git('branch', '--show-current') === 'main');
});
