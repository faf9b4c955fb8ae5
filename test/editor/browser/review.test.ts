import assert from 'node:assert/strict';
import { test } from 'node:test';
import { quote, sandbox } from '../../support/git';
import { subjects, useEditor } from './stage';

const open = useEditor();

test('Review draws both lines and each remedy, follows a new commit, and repairs by keyboard alone', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  teammate.commit('Theirs', { 'README.md': 'Theirs\n' });
  teammate.git('push');
  mine.commit('Mine', { 'README.md': 'Mine\n' });
  const window = await open(box, mine.path);
  const { activity, review, page } = window;
  await window.branches.waitForRow('main');
  await window.runCommand('RefLedger: Push');
  await activity.waitForRow('Rebase and Push');

  await window.runCommand('RefLedger: Focus on Activity View');
  await page.keyboard.press('End');
  await page.keyboard.press('Enter');
  await review.waitForText('origin has 1 new commit.');
  await review.waitForText('Would conflict in README.md.');
  assert.deepEqual(await review.drawing('The commits now'), [
    'Mine | yours | main',
    'Theirs | on origin | origin/main',
    'First commit | shared',
  ]);
  assert.deepEqual(await review.drawing(/^After Force/), [
    'Theirs | dropped',
    'Mine | yours | main | origin/main',
    'First commit | shared',
  ]);

  await review.tabTo('Rebase and Push');
  mine.git('reset', '--hard', 'HEAD~');
  mine.commit('Mine, elsewhere');
  await review.waitForText('No conflicts.');
  assert.deepEqual(await review.drawing('After Rebase and Push'), [
    'Mine, elsewhere | new id | main | origin/main',
    'Theirs | on origin',
    'First commit | shared',
  ]);

  // The button has kept the focus through the change.
  await page.keyboard.press('Enter');
  await review.waitForText('main: resolved');
  await activity.waitForRow({ label: 'Rebase and Push', description: /^done/ });
  assert.deepEqual(subjects(remote, 'main'), ['Mine, elsewhere', 'Theirs', 'First commit']);
  assert.equal(await review.button('Rebase and Push').count(), 0);
  assert.equal(await review.frame.getByRole('status').textContent(), 'main: resolved · Nothing is left to do here.');
});

test("a long branch name leaves room for the subject on a remedy's card", async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const name = 'feature/request-timeout';
  mine.git('switch', '--create', name);
  mine.git('push', '--set-upstream', 'origin', name);
  teammate.commit('Theirs');
  teammate.git('push', 'origin', `main:${name}`);
  mine.commit('Mine');
  const window = await open(box, mine.path);
  await window.branches.clickInlineAction(name, 'Push');

  const review = await window.openReview(name);

  await review.waitForText('No conflicts.');
  assert.equal((await review.drawing('The commits now'))[0], `Mine | yours | ${name}`);
  assert.equal((await review.drawing('After Rebase and Push'))[0], 'Mine | new id | yours | origin');
});

test('on Review, a subject, a name and the words of a server stay text, and the page can load nothing', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const markup = '<img src=x onerror=document.body.remove()></pre><a href="command:refledger.showLog">x</a>';
  const name = '<b>bold</b>';
  mine.git('switch', '--create', name);
  mine.git('push', '--set-upstream', 'origin', name);
  mine.commit(markup);
  remote.hook('pre-receive', `echo ${quote(markup)}; seq 500; exit 1`);
  const window = await open(box, mine.path);
  await window.branches.clickInlineAction(name, 'Push');

  const review = await window.openReview(name);

  await review.waitForText(`${name}: rejected`);
  const words = (await review.waitForText(/\n500\n/)).split('\n');
  assert.deepEqual([words[0], words.length], [markup, 502]);
  assert.equal((await review.drawing('The commits now'))[0], `${markup} | yours | ${name}`);
  assert.equal(await review.frame.locator('main').locator('img, a, b').count(), 0);
  const refusedByPolicy = await review.frame.locator('body').evaluate(
    (body) =>
      new Promise((resolve) => {
        body.ownerDocument.addEventListener('securitypolicyviolation', (event) => resolve(event.effectiveDirective));
        const image = Object.assign(new Image(), { onload: () => resolve('it loaded') });
        image.src = 'data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg"/>';
      }),
  );
  assert.equal(refusedByPolicy, 'img-src');
});

test('a forced ref pairs its commits, and an edited one opens without the changes of its new base', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  teammate.git('switch', '--create', 'topic');
  const kept = teammate.commit('Kept');
  const edited = teammate.commit('Try', { 'code.txt': `${'The same\n'.repeat(20)}First try\n` });
  teammate.git('push', 'origin', 'topic');
  mine.git('fetch');
  teammate.git('reset', '--hard', 'main');
  teammate.commit('New base');
  teammate.git('cherry-pick', kept, edited);
  teammate.amend(undefined, { 'code.txt': `${'The same\n'.repeat(20)}Second try\n` });
  teammate.git('push', '--force', 'origin', 'topic');
  const window = await open(box, mine.path);
  const { activity, page } = window;
  await window.branches.clickInlineAction('origin', 'Fetch');

  await activity.expand('origin/topic');
  await activity.waitForRow({ label: 'New base', under: 'Added' });
  await activity.waitForRow({ label: 'Same changes', description: '1 commit' });
  await activity.click({ label: 'Try', under: 'Edited' });

  await window.waitForEditor(/^code\.txt/);
  for (const hasText of [/First.try/, /Second.try/])
    await page.locator('.monaco-diff-editor .view-line', { hasText }).first().waitFor();
});

test("Escape from a remedy's prompt goes back to its button, and a push under another name resolves", async (t) => {
  const box = sandbox(t);
  box.remote.hook(
    'update',
    'test "$1" != refs/heads/main || { echo "GH006: Protected branch update failed"; exit 1; }',
  );
  box.mine.commit('Mine');
  const window = await open(box, box.mine.path);
  const { quickInput, page } = window;
  await window.branches.clickInlineAction('main', 'Push');
  const review = await window.openReview('main');
  const prompt = page.locator('.quick-input-widget input');

  await review.tabTo('Push Under Another Name…');
  await page.keyboard.press('Enter');
  await prompt.waitFor();
  await page.keyboard.press('Escape');
  await prompt.waitFor({ state: 'hidden' });
  await review.frame.locator('button:focus', { hasText: 'Another Name' }).waitFor();
  await page.keyboard.press('Enter');
  await prompt.waitFor();
  await quickInput.accept();

  await review.waitForText('main: resolved');
});

test('Review shows the commit that a server names, and why nothing can be rewritten', async (t) => {
  const box = sandbox(t);
  const commit = box.mine.commit('Mine');
  box.remote.hook('pre-receive', `echo 'GH009: Secrets detected in ${commit}'; exit 1`);
  const window = await open(box, box.mine.path);
  await window.branches.clickInlineAction('main', 'Push');

  const review = await window.openReview('main');

  await review.waitForText('The commits that the server names');
  assert.match(
    await review.frame.locator('main').innerText(),
    /The commits that the server names[^]*Mine[^]*What you can do/i,
  );
  await review.waitForText(/^The server names no file of these commits/);
});
