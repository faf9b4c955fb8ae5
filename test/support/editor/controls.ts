import type { Locator, Page } from 'playwright-core';
import { matches, show, waitFor, type Text } from './wait';

/** The name of each control, without the key binding or second line that VS Code appends to it. */
function labelsOf(controls: Locator): Promise<string[]> {
  return controls.evaluateAll((elements) =>
    elements.map((element) =>
      (element.getAttribute('aria-label') || element.textContent || '')
        .replace(/\n[^]*/, '')
        .replace(/ \((Ctrl|Alt|Shift|[⌘⌥⇧⌃]|F\d)[^)]*\)$/, '')
        .trim(),
    ),
  );
}

/** Waits for the control with that label. `reveal` runs before each look, for controls that show only on hover. */
async function findControl(controls: Locator, label: Text, reveal?: () => Promise<void>): Promise<Locator> {
  const visible = controls.filter({ visible: true });
  return waitFor(controls.page(), {
    what: `a control named ${show(label)}`,
    read: async () => {
      await reveal?.();
      return labelsOf(visible);
    },
    find: (labels) => {
      const index = labels.findIndex((candidate) => matches(candidate, label));
      return index >= 0 && visible.nth(index);
    },
  });
}

export async function clickControl(controls: Locator, label: Text, reveal?: () => Promise<void>): Promise<void> {
  await (await findControl(controls, label, reveal)).click();
}

const MENU_ITEM = '.monaco-menu .action-menu-item .action-label';
const MENU_ATTEMPTS = 3;

/** VS Code closes a menu when it redraws what the menu belongs to. Like a user, this opens it again. */
export async function chooseFromMenu(page: Page, openMenu: () => Promise<void>, label: Text): Promise<void> {
  const items = page.locator(MENU_ITEM);
  for (let attempt = 1; ; attempt++) {
    await openMenu();
    try {
      // A menu ignores the mouse for its first 100 ms, so that the click that opened it chooses nothing.
      return await (await findControl(items, label)).click({ delay: 200 });
    } catch (error) {
      if (attempt === MENU_ATTEMPTS || (await items.count()) > 0) throw error;
    }
  }
}
