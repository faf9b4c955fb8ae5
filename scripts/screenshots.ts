import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { startEditor, type Editor, type Workbench } from '../test/support/editor';
import { createDemo } from './demo';
import { packageExtension } from './lib/build';
import { main } from './lib/main';
import { createScratchFolder, outFolder, projectRoot } from './lib/paths';

const FOLDER = join(projectRoot, 'media', 'screenshots');

const SETTINGS = {
  'workbench.colorTheme': 'Dark Modern',
  // Shows the title buttons of a view that the pointer is not in.
  'workbench.view.alwaysShowHeaderActions': true,
  // The pointer rests on a row to show its buttons, and no tooltip may cover the others.
  'workbench.hover.delay': 3_600_000,
  'window.commandCenter': false,
  'window.title': 'demo',
  'workbench.layoutControl.enabled': false,
  'breadcrumbs.enabled': false,
  'editor.scrollBeyondLastLine': false,
  'editor.occurrencesHighlight': 'off',
};

main(async () => {
  await packageExtension();
  mkdirSync(FOLDER, { recursive: true });
  const editor = await startEditor({ settings: SETTINGS });
  try {
    const window = await openDemo(editor);
    await photographPreview(window);
    await photographActivity(window);
    await photographForce(window);
    await photographThemes(window);
  } finally {
    await editor.stop();
  }
});

async function openDemo(editor: Editor): Promise<Workbench> {
  const { folder } = createDemo(createScratchFolder('screenshots'));
  const window = await editor.open(folder, { viewport: { width: 1100, height: 640 }, deviceScaleFactor: 2 });
  await window.openRefLedger();
  await window.setSidebarWidth(560);
  await window.branches.waitForRow('release');
  await window.setActivityTop(175);
  return window;
}

async function photographPreview(window: Workbench): Promise<void> {
  const { branches, activity } = window;
  await branches.chooseTitleMenu('Preview Fetch');
  await activity.waitForRow({ label: 'origin/main', description: /2 commits/ });
  await activity.expand('origin/topic');
  await activity.waitForRow(/Add a cache with expiry$/);
  await activity.setChecked('origin/topic', false);
  await activity.hover(/^Preview/);
  await save(window, 'preview.png', { x: 0, y: 35, width: 612, height: 426 });
  await activity.clickInlineAction(/^Preview/, 'Discard Preview');
}

async function photographActivity(window: Workbench): Promise<void> {
  const { branches, activity } = window;
  await branches.clickTitleAction('Fetch');
  await activity.waitForRow(/^Theirs:/);
  await branches.clickTitleAction('Push');
  await activity.click({ label: /Fix the retry loop$/, under: 'Only there' });
  await window.page.locator('.monaco-diff-editor .line-insert').first().waitFor();
  await activity.hover('main');
  await save(window, 'activity.png');
}

async function photographForce(window: Workbench): Promise<void> {
  await window.activity.chooseContextMenu('main', 'Force Push…');
  await window.dialog.waitFor('Force main on origin?');
  await save(window, 'force.png');
  await window.dialog.answer('Cancel');
}

/** To look at after a change to the rows. They are not kept. */
async function photographThemes(window: Workbench): Promise<void> {
  await window.setSidebarWidth(250);
  for (const theme of ['light', 'dark', 'high-contrast', 'high-contrast-light'] as const) {
    await window.setTheme(theme);
    await window.screenshot(join(outFolder, 'themes', `${theme}.png`), 'sidebar');
    console.log(`Wrote out/themes/${theme}.png`);
  }
}

async function save(
  window: Workbench,
  name: string,
  clip?: { x: number; y: number; width: number; height: number },
): Promise<void> {
  await window.activity.waitForNoProgress();
  await window.page.locator('.notification-toast').first().waitFor({ state: 'hidden' });
  await window.page.screenshot({ path: join(FOLDER, name), clip, animations: 'disabled' });
  console.log(`Wrote media/screenshots/${name}`);
}
