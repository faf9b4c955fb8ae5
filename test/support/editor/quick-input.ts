/// <reference lib="dom" />
import type { Locator, Page } from 'playwright-core';
import { clickTarget } from './controls';
import { matches, show, type Text, waitFor } from './wait';

export interface QuickItem {
  label: string;
  description: string;
  detail: string;
  /** Ticked, in a list with check boxes. */
  checked: boolean;
  index: number;
}

export interface QuickInputState {
  title: string;
  placeholder: string;
  /** An input box's prompt or validation message. */
  message: string;
  value: string;
  password: boolean;
  items: QuickItem[];
}

/** The box at the top of the window: command palette, quick pick and input box. */
export class QuickInput {
  private readonly widget: Locator;
  private readonly input: Locator;

  constructor(private readonly page: Page) {
    this.widget = page.locator('.quick-input-widget:visible');
    this.input = this.widget.locator('.quick-input-box input');
  }

  /** Waits for a box whose title, placeholder or message matches, or for any box. */
  waitFor(prompt: Text = /^/): Promise<QuickInputState> {
    return waitFor(this.page, {
      what: `a quick input that says ${show(prompt)}`,
      read: () => this.read(),
      find: (box) => box && [box.title, box.placeholder, box.message].some((text) => matches(text, prompt)) && box,
    });
  }

  /** Clicks an item. In a list with check boxes that toggles it; finish with `accept`. `reveal` runs before each look. */
  async pick(label: Text, reveal?: () => Promise<void>): Promise<void> {
    await clickTarget(this.page, async () => {
      const item = await waitFor(this.page, {
        what: `the quick pick item ${show(label)}`,
        read: async () => {
          await reveal?.();
          return this.read();
        },
        find: (box) => box?.items.find((candidate) => matches(candidate.label, label)),
      });
      // With its words, because the list may be filtered again before the click, and put another item in that place.
      const hasText = new RegExp(`^\\s*${item.label.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')}\\s*$`);
      return this.widget.locator(`.monaco-list-row[data-index="${item.index}"] .label-name`, { hasText }).first();
    });
  }

  type(text: string, timeout?: number): Promise<void> {
    return this.input.fill(text, { timeout });
  }

  /** Answers an input box. */
  async enter(text: string): Promise<void> {
    // The quick pick of the step before may still be on the screen.
    await waitFor(this.page, { what: 'an input box', read: () => this.read(), find: (box) => box?.items.length === 0 });
    await this.type(text);
    await this.accept();
  }

  accept(): Promise<void> {
    return this.input.press('Enter');
  }

  cancel(): Promise<void> {
    return this.input.press('Escape');
  }

  private async read(): Promise<QuickInputState | undefined> {
    const [box] = await this.widget.evaluateAll((widgets) =>
      widgets.map((widget) => ({
        title: widget.querySelector('.quick-input-title')?.textContent?.trim() ?? '',
        placeholder: widget.querySelector('.quick-input-box input')?.getAttribute('placeholder') ?? '',
        message: widget.querySelector('.quick-input-message')?.textContent ?? '',
        value: widget.querySelector<HTMLInputElement>('.quick-input-box input')?.value ?? '',
        password: widget.querySelector('.quick-input-box input[type=password]') !== null,
        items: Array.from(widget.querySelectorAll('.quick-input-list .monaco-list-row'))
          .filter((row) => row.checkVisibility())
          .map((row) => ({
            label: row.querySelector('.label-name')?.textContent?.trim() ?? '',
            description: row.querySelector('.label-description')?.textContent?.trim() ?? '',
            // A recycled row hides the detail of the item it showed before.
            detail:
              Array.from(row.querySelectorAll('.quick-input-list-label-meta .label-name'))
                .find((detail) => detail.checkVisibility())
                ?.textContent?.trim() ?? '',
            checked: row.querySelector('input:checked, .monaco-checkbox.checked') !== null,
            index: Number(row.getAttribute('data-index')),
          }))
          .sort((a, b) => a.index - b.index),
      })),
    );
    return box;
  }
}
