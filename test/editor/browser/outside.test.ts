import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gate, sandbox, type Sandbox } from '../../support/git';
import { subjects, useEditor } from './stage';

const open = useEditor();

function diverge({ mine, teammate }: Sandbox, round: string) {
  teammate.git('pull', '--quiet');
  teammate.commit(`Their ${round}`);
  teammate.git('push', '--quiet');
  mine.commit(`My ${round}`);
}

test('work done elsewhere', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  diverge(box, 'first');
  // With this set, RefLedger does not offer it after the force push.
  mine.config('push.useForceIfIncludes', 'true');
  const window = await open(box, mine.path, { settings: { 'terminal.integrated.defaultProfile.linux': 'bash' } });
  const { activity, branches, dialog, notifications, page } = window;
  // VS Code offers its own auto-fetch after the first push that it takes for done.
  const ourNotifications = async () =>
    (await notifications.read()).filter(({ message }) => !message.includes('periodically run "git fetch"'));
  await branches.waitForRow('main');

  await t.test('a refused Git: Push is repaired from its row, with no dialog', async () => {
    await window.runCommand('Git: Push');
    await activity.waitForRow({ label: 'VS Code push', description: /^nothing pushed/ });
    await activity.waitForReason('main', 'origin has 1 new commit');
    await activity.assertNothingIsCutOff();
    assert.deepEqual([await dialog.read(), await ourNotifications()], [undefined, []]);

    await activity.clickRemedy('main', 'Rebase and Push');
    await activity.waitForRow({ label: 'VS Code push', description: /^resolved/ });
    await window.waitForBadge('');
    assert.deepEqual(subjects(remote, 'main'), ['My first', 'Their first', 'First commit']);
  });

  await t.test('a refused push in the terminal is repaired from the Review page', async () => {
    diverge(box, 'second');
    await window.runCommand('Terminal: Create New Terminal');
    // Shell integration marks the prompt once it works.
    await page.locator('.terminal-command-decoration').first().waitFor();
    // VS Code drops the output of a command that ends before a busy extension host has heard of its start.
    const server = gate(box);
    mine.config('remote.origin.receivepack', server.receivePack);
    await page.keyboard.type('git push\n');
    await server.reached;
    mine.git('branch', '--track', 'marker', 'origin/main');
    await branches.waitForRow('marker');
    server.open();
    await activity.waitForRow({ label: 'Terminal push', description: /^nothing pushed/ });
    await activity.waitForReason('main', 'origin has 1 new commit');

    const review = await window.openReview('main');
    await review.waitForText(/origin has 1 new commit/);
    await review.clickRemedy('Rebase and Push');
    await activity.waitForRow({ label: 'Terminal push', description: /^resolved/ });
    assert.deepEqual(subjects(remote, 'main').slice(0, 3), ['My second', 'Their second', 'My first']);
  });

  await t.test('a force push from outside VS Code is undone', async () => {
    const before = remote.oid('main');
    mine.git('reset', '--quiet', '--hard', 'HEAD~2');
    mine.commit('By an agent');
    mine.git('push', '--quiet', '--force');
    await activity.waitForRow({ label: 'Outside push', description: /^1 forced/ });
    await notifications.waitFor(/^Another program forced main on origin\. 2 commits by You, Teammate were lost/);
    await activity.assertNothingIsCutOff();

    await activity.clickInlineAction('Outside push', 'Undo');
    assert.match((await dialog.waitFor(/^Undo/)).detail, /did not see what origin held before this push/);
    await dialog.answer(/^Undo/);
    await activity.waitForRow(/^Undo push/);
    assert.equal(remote.oid('main'), before);
    assert.equal((await activity.rows()).filter(({ ariaLabel }) => ariaLabel.startsWith('Outside push')).length, 1);
    await window.waitForBadge('');
  });
});
