/// <reference lib="dom" />
import type { Locator, Page } from 'playwright-core';
import { Dialog, Notifications } from './messages';
import { QuickInput } from './quick-input';
import { ReviewPage } from './review-page';
import { TreeView, type RowQuery } from './tree-view';
import { matches, PATIENCE_MS, show, TIMEOUT_MS, waitFor, type Text } from './wait';
import { loadWorkspaceFile } from './workspace-file';

const THEMES = {
  light: { name: 'Light Modern', className: 'vs' },
  dark: { name: 'Dark Modern', className: 'vs-dark' },
  'high-contrast': { name: 'Dark High Contrast', className: 'hc-black' },
  'high-contrast-light': { name: 'Light High Contrast', className: 'hc-light' },
} as const;

export type Theme = keyof typeof THEMES;

/** One VS Code window, driven as a user would. `page` is there for what the helpers do not cover. */
export class Workbench {
  readonly branches: TreeView;
  readonly activity: TreeView;
  readonly review: ReviewPage;
  readonly quickInput: QuickInput;
  readonly dialog: Dialog;
  readonly notifications: Notifications;
  private readonly sidebar: Locator;
  private readonly activityBarItem: Locator;

  constructor(readonly page: Page) {
    page.setDefaultTimeout(TIMEOUT_MS);
    this.branches = new TreeView(page, 'Branches');
    this.activity = new TreeView(page, 'Activity');
    this.review = new ReviewPage(page);
    this.quickInput = new QuickInput(page);
    this.dialog = new Dialog(page);
    this.notifications = new Notifications(page);
    this.sidebar = page.locator('.part.sidebar');
    this.activityBarItem = page.locator('.part.activitybar .action-item', {
      has: page.locator('[aria-label^="RefLedger"]'),
    });
  }

  async load(address: string): Promise<void> {
    if (new URL(address).searchParams.has('workspace')) await loadWorkspaceFile(this.page, address);
    else await this.page.goto(address);
    await this.ready();
  }

  /** Also starts a new extension host. */
  async reload(): Promise<void> {
    await Promise.all([this.page.waitForEvent('load'), this.runCommand('Developer: Reload Window')]);
    await this.ready();
  }

  async close(): Promise<void> {
    if (this.page.isClosed()) return;
    // Leaving the page says goodbye. Otherwise the server keeps the extension host for hours, for a reconnection.
    await this.page.goto('about:blank');
    await this.page.close();
  }

  async openRefLedger(): Promise<void> {
    const title = this.sidebar.locator('.title-label', { hasText: 'RefLedger' });
    let clickedAt = 0;
    // A click on the open container closes it, and after a reload it may reopen by itself just before the click.
    await waitFor(this.page, {
      what: "RefLedger's views",
      read: async () => {
        if (await title.isVisible()) return true;
        if (Date.now() - clickedAt < PATIENCE_MS) return false;
        await this.activityBarItem.click();
        clickedAt = Date.now();
        return false;
      },
      find: (isOpen) => isOpen,
    });
  }

  /** Clicks "Review…" beneath a row of Activity. */
  async openReview(row: RowQuery): Promise<ReviewPage> {
    await this.activity.click({ label: 'Review…', under: row });
    await this.review.waitUntilDrawn();
    return this.review;
  }

  /** The number on the activity-bar icon, or ''. During a slow operation a clock hides the number: that is 'busy'. */
  badge(): Promise<string> {
    return this.activityBarItem.locator('.badge').evaluateAll((badges) =>
      badges
        .filter((badge) => badge.checkVisibility())
        .map((badge) => (badge.classList.contains('progress-badge') ? 'busy' : badge.textContent))
        .join(''),
    );
  }

  async waitForBadge(text: Text): Promise<void> {
    await waitFor(this.page, {
      what: `the badge ${show(text)}`,
      read: () => this.badge(),
      find: (badge) => matches(badge, text),
    });
  }

  /** Takes the title as the palette shows it, such as "RefLedger: Fetch". */
  async runCommand(title: string): Promise<void> {
    let typedAt = 0;
    // The palette closes when something takes the focus, and does not list a command that is enabled after it opened.
    await this.quickInput.pick(title, async () => {
      if (Date.now() - typedAt < PATIENCE_MS) return;
      await this.page.keyboard.press('F1');
      await this.quickInput.type(`>${title}`, PATIENCE_MS);
      typedAt = Date.now();
    });
  }

  async waitForEditor(title: Text): Promise<void> {
    await waitFor(this.page, {
      what: `an editor tab named ${show(title)}`,
      read: () => this.page.locator('.part.editor .tab.active .monaco-icon-label-container').allTextContents(),
      find: (titles) => titles.some((candidate) => matches(candidate, title)),
    });
  }

  async statusBar(): Promise<string[]> {
    const texts = await this.statusBarItems().allTextContents();
    return texts.map((text) => text.trim()).filter(Boolean);
  }

  waitForStatusBar(text: Text): Promise<string> {
    return waitFor(this.page, {
      what: `the status bar item ${show(text)}`,
      read: () => this.statusBar(),
      find: (items) => items.find((item) => matches(item, text)),
    });
  }

  async waitForNoStatusBar(text: Text): Promise<void> {
    await waitFor(this.page, {
      what: `no status bar item ${show(text)}`,
      read: () => this.statusBar(),
      find: (items) => !items.some((item) => matches(item, text)),
    });
  }

  async clickStatusBar(text: Text): Promise<void> {
    await this.statusBarItems()
      .filter({ hasText: await this.waitForStatusBar(text) })
      .first()
      .click();
  }

  async setSidebarWidth(width: number): Promise<void> {
    const box = await this.sidebar.boundingBox();
    if (!box) throw new Error('The sidebar is closed.');
    const y = box.y + box.height / 2;
    const edge = box.x + box.width;
    await this.page.mouse.move(edge, y);
    await this.page.mouse.down();
    await this.page.mouse.move(box.x + width, y, { steps: 4 });
    await this.page.mouse.up();
    await waitFor(this.page, {
      what: `a sidebar of ${width} px`,
      read: () => this.sidebar.boundingBox(),
      find: (now) => now !== null && Math.abs(now.width - width) <= 1,
    });
  }

  /** Drags the line between the two views to this distance from the top of the window. */
  async setActivityTop(top: number): Promise<void> {
    const box = await this.activity.pane.boundingBox();
    if (!box) throw new Error('The Activity view is closed.');
    const x = box.x + box.width / 2;
    await this.page.mouse.move(x, box.y);
    await this.page.mouse.down();
    await this.page.mouse.move(x, top, { steps: 4 });
    await this.page.mouse.up();
  }

  async setTheme(theme: Theme): Promise<void> {
    const { name, className } = THEMES[theme];
    await this.runCommand('Preferences: Color Theme');
    await this.quickInput.waitFor(/Color Theme/);
    await this.quickInput.type(name);
    await this.quickInput.pick(name);
    await this.page.locator(`.monaco-workbench.${className}`).waitFor();
  }

  async screenshot(path: string, part: 'window' | 'sidebar' = 'window'): Promise<void> {
    await (part === 'window' ? this.page : this.sidebar).screenshot({ path, animations: 'disabled' });
  }

  private statusBarItems(): Locator {
    return this.page.locator('.part.statusbar .statusbar-item:visible');
  }

  /** The icon appears once the window has read the extensions' manifests. */
  private async ready(): Promise<void> {
    // Drawn without a GPU, a progress bar or a spinner takes a whole core from VS Code and git.
    await this.page.addStyleTag({ content: '*, ::before { animation: none !important }' });
    await waitFor(this.page, {
      what: 'the RefLedger icon in the activity bar',
      read: () => this.activityBarItem.count(),
      find: (count) => count > 0,
      timeoutMs: 3 * TIMEOUT_MS,
    });
  }
}
