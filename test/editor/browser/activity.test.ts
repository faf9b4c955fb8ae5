import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createDemoWithHistory } from '../../../scripts/demo';
import { sandbox, until } from '../../support/git';
import { Repo } from '../../support/git/repo';
import { useEditor } from './stage';

const open = useEditor();
const EXPORTS = 'feature/PROJ-1322-export-reports-as-csv-files';

test('after a day, the keyboard finds what came in and who moved a branch, and what was seen stays seen', async (t) => {
  const box = sandbox(t);
  const mine = new Repo(box, (await createDemoWithHistory(box.folder('demo'), box.env)).folder);
  const window = await open(box, mine.path);
  const { activity, page, quickInput } = window;
  const summary = { label: /^main \+4, 1 forced/ };
  await activity.waitForRow(summary);
  await activity.waitForRow({ label: 'Sync main', description: /^↓4/ });
  const rows = await activity.rows();
  assert.deepEqual(
    rows.map(({ label, ariaLabel }) => (label === ariaLabel ? label : ariaLabel.split(/[, ]/)[0])),
    ['Since you last looked', 'main', 'Today', 'Sync', 'Auto-fetch', 'Yesterday', 'Sync', 'Auto-fetch', 'Push'],
  );

  await window.runCommand('RefLedger: Focus on Activity View');
  for (const key of ['Home', 'ArrowDown', 'ArrowRight']) await page.keyboard.press(key);
  await activity.waitForRow({ label: 'main', description: '+4 · Dev, Docs, Ops' });
  await activity.waitForRow({ label: 'chore/bump-deps', description: 'forced · Docs' });
  await activity.waitForRow({ label: 'spike/graphql', description: 'deleted' });
  await activity.waitForRow('touches your timeout.txt');
  await activity.assertNothingIsCutOff();

  for (const key of ['ArrowDown', 'ArrowDown', 'ControlOrMeta+.']) await page.keyboard.press(key);
  await quickInput.waitFor(/^origin\/chore\/bump-deps/);
  await quickInput.type('History');
  await quickInput.accept();
  await activity.waitForRow({ label: 'Docs Team', description: /^forced/, under: 'origin/chore/bump-deps' });
  await activity.waitForRow({ label: 'Ops Team', description: /^\+1/ });
  await activity.clickTitleAction('Show All Activity');

  await window.branches.expand('origin');
  await window.branches.chooseContextMenu(/bump-deps$/, /History/);
  await activity.waitForRow({ label: 'Docs Team', description: /^forced/ });
  await activity.clickTitleAction('Show All Activity');

  await activity.expand(summary);
  await activity.expand(`origin/${EXPORTS}`);
  const commits = await activity.waitForRows((all) => all.some(({ icon }) => icon === 'git-commit'));
  assert.equal(commits.filter(({ icon }) => icon === 'git-commit').length, 3);
  await activity.click('Open All Changes');
  await window.waitForEditor(/csv-files \(2 files\)/);
  await activity.click('Check Out');
  await until(() => mine.git('branch', '--show-current') === EXPORTS);

  await window.reload();
  await activity.waitForRow('Yesterday');
  await activity.waitForNoRow('Since you last looked');
});
