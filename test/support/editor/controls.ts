import { errors, type ElementHandle, type Locator, type Page } from 'playwright-core';
import { matches, PATIENCE_MS, show, TIMEOUT_MS, waitFor, type Text } from './wait';

type Target = Locator | ElementHandle;
type ClickOptions = Parameters<Locator['click']>[0];

/**
 * Clicks once. While a busy VS Code takes its time, the target may be redrawn, move from under the pointer or be
 * covered by a tooltip. Like a user, this then moves the pointer away and looks for the target again.
 */
export async function clickTarget(page: Page, find: () => Promise<Target>, options?: ClickOptions): Promise<void> {
  const deadline = Date.now() + TIMEOUT_MS;
  for (;;) {
    try {
      const target = await find();
      // Unlike a click, a hover that is given up early cannot have done anything.
      await target.hover({ timeout: PATIENCE_MS });
      return await target.click(options);
    } catch (error) {
      const wasOutOfReach = error instanceof errors.TimeoutError || /not attached to the DOM/.test(String(error));
      if (!wasOutOfReach || Date.now() > deadline) throw error;
      await page.mouse.move(0, 0);
    }
  }
}

/** The name of each control, without the key binding or second line that VS Code appends to it. */
function labelsOf(page: Page, controls: ElementHandle[]): Promise<string[]> {
  return page.evaluate(
    (elements) =>
      (elements as Element[]).map((element) =>
        (element.getAttribute('aria-label') || element.textContent || '')
          .replace(/\n[^]*/, '')
          .replace(/ \((Ctrl|Alt|Shift|[⌘⌥⇧⌃]|F\d)[^)]*\)$/, '')
          .trim(),
      ),
    controls,
  );
}

/**
 * Waits for the control with that label, and gives that very element: others come and go beside it.
 * `reveal` runs before each look, for controls that show only on hover.
 */
function findControl(controls: Locator, label: Text, reveal?: () => Promise<void>): Promise<ElementHandle> {
  let visible: ElementHandle[] = [];
  return waitFor(controls.page(), {
    what: `a control named ${show(label)}`,
    read: async () => {
      await reveal?.();
      visible = await controls.filter({ visible: true }).elementHandles();
      return labelsOf(controls.page(), visible);
    },
    find: (labels) => visible[labels.findIndex((candidate) => matches(candidate, label))],
  });
}

export function clickControl(controls: Locator, label: Text, reveal?: () => Promise<void>): Promise<void> {
  return clickTarget(controls.page(), () => findControl(controls, label, reveal));
}

/** VS Code closes a menu when it redraws what the menu belongs to. Like a user, this opens it again. */
export function chooseFromMenu(page: Page, openMenu: () => Promise<void>, label: Text): Promise<void> {
  const items = page.locator('.monaco-menu .action-menu-item .action-label');
  const keepOpen = async (): Promise<void> => {
    if ((await items.count()) > 0) return;
    await openMenu();
    await items.first().waitFor({ state: 'attached', timeout: PATIENCE_MS });
  };
  // A menu ignores the mouse for its first 100 ms, so that the click that opened it chooses nothing.
  return clickTarget(page, () => findControl(items, label, keepOpen), { delay: 200 });
}
