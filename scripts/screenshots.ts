import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startEditor, type Editor, type Workbench } from '../test/support/editor';
import { createDemoWithHistory, DEMO_BRANCHES } from './demo';
import { packageExtension } from './lib/build';
import { main } from './lib/main';
import { createScratchFolder, outFolder, projectRoot } from './lib/paths';

const FOLDER = join(projectRoot, 'docs', 'pictures');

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

/** At this width the sidebar has its default of 300 px. */
const VIEWPORT = { width: 1200, height: 820 };
const SIDEBAR = { x: 0, y: 0, width: 350, height: 520 };

main(async () => {
  await packageExtension();
  mkdirSync(FOLDER, { recursive: true });
  const editor = await startEditor({ settings: SETTINGS, deviceScaleFactor: 2 });
  try {
    const window = await openDemo(editor);
    await photographFetch(window);
    await photographSync(window);
    await photographStack(window);
    await photographRefusal(window);
    await photographUndo(window);
    await photographLargeFile(window);
  } finally {
    await editor.stop();
  }
});

async function openDemo(editor: Editor): Promise<Workbench> {
  const { folder } = await createDemoWithHistory(createScratchFolder('screenshots'));
  const window = await editor.open(folder, { viewport: VIEWPORT });
  await window.openRefLedger();
  await window.branches.waitForRow(DEMO_BRANCHES.release);
  await window.setActivityTop(264);
  return window;
}

async function photographFetch(window: Workbench): Promise<void> {
  const { branches, activity } = window;
  await branches.clickTitleAction('Fetch');
  await activity.clickRemedy('nightly', 'Take Theirs');
  await activity.waitForRow({ label: 'Take Theirs', description: /^done/ });
}

async function photographSync(window: Workbench): Promise<void> {
  const { branches, activity } = window;
  await branches.clickInlineAction(DEMO_BRANCHES.behind, 'Sync');
  await activity.waitForRow({ label: 'Sync', description: /^done/ });
  await branches.waitForRow({ label: DEMO_BRANCHES.behind, description: /behind main/ });
  await branches.waitForRow({ label: DEMO_BRANCHES.conflicting, description: /would conflict/ });
  await save(window, 'sync', SIDEBAR);
}

async function photographStack(window: Workbench): Promise<void> {
  await window.branches.clickInlineAction({ label: 'export', description: /behind/ }, 'Update from Base');
  await window.dialog.waitFor(/^Update 2 branches/);
  await write(window, 'stack', await window.page.locator('.monaco-dialog-box').screenshot());
  await window.dialog.answer('Cancel');
}

async function photographRefusal(window: Workbench): Promise<void> {
  const { branches, activity, dialog } = window;
  await branches.clickTitleAction('Push');
  await activity.waitForRow({ label: 'Rebase and Push', under: 'main' });
  await save(window, 'activity', SIDEBAR);
  const review = await window.openReview('main');
  await save(window, 'review');
  await review.clickRemedy('Force Push…');
  await dialog.waitFor('Force main on origin?');
  await write(window, 'force', await window.page.locator('.monaco-dialog-box').screenshot());
  await dialog.answer('Cancel');
  await photographThemes(window);
}

/** To look at after a change to the tree or the Review page. They are not kept. */
async function photographThemes(window: Workbench): Promise<void> {
  for (const theme of ['light', 'high-contrast', 'high-contrast-light', 'dark'] as const) {
    await window.setTheme(theme);
    await window.review.frame.locator(`body[data-vscode-theme-kind="vscode-${theme}"]`).waitFor();
    await window.page.screenshot({ path: join(outFolder, 'themes', `${theme}.png`), scale: 'css' });
    console.log(`Wrote out/themes/${theme}.png`);
  }
}

async function photographUndo(window: Workbench): Promise<void> {
  const { activity } = window;
  const repair = { label: 'Rebase and Push', description: /^done/ };
  await window.review.clickRemedy('Rebase and Push');
  await activity.waitForRow({ label: 'Push to origin', under: repair });
  await window.branches.waitForRow({ label: 'main', description: 'up to date' });
  await window.waitForBadge('');
  await activity.hover(repair);
  await save(window, 'undo', SIDEBAR);
}

async function photographLargeFile(window: Workbench): Promise<void> {
  await window.branches.clickInlineAction(DEMO_BRANCHES.tooLarge, 'Push');
  await window.quickInput.pick('Publish to origin');
  await window.activity.waitForRow({ label: /^Remove from Commits/, under: DEMO_BRANCHES.tooLarge });
  await window.activity.click({ label: 'Review…', under: DEMO_BRANCHES.tooLarge });
  await window.review.waitForText('The files at fault');
  await save(window, 'large-file');
}

async function save(window: Workbench, name: string, clip?: typeof SIDEBAR): Promise<void> {
  await window.activity.waitForNoProgress();
  await window.page.locator('.notification-toast').first().waitFor({ state: 'hidden' });
  await write(window, name, await window.page.screenshot({ clip, animations: 'disabled' }));
}

/** The pictures are packed with the guide. As PNG they would fill the extension's 1 MiB by themselves. */
async function write({ page }: Workbench, name: string, png: Buffer): Promise<void> {
  const address = await page.evaluate(async (base64) => {
    const picture = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]));
    const canvas = Object.assign(document.createElement('canvas'), { width: picture.width, height: picture.height });
    canvas.getContext('2d')?.drawImage(picture, 0, 0);
    return canvas.toDataURL('image/webp', 0.8);
  }, png.toString('base64'));
  writeFileSync(join(FOLDER, `${name}.webp`), address.slice(address.indexOf(',') + 1), 'base64');
  console.log(`Wrote docs/pictures/${name}.webp`);
}
