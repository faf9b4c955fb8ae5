/// <reference lib="dom" />
import type { FrameLocator, Locator, Page } from 'playwright-core';
import { matches, show, waitFor, type Text } from './wait';

/** The Review page, inside its two frames. */
export class ReviewPage {
  readonly frame: FrameLocator;

  constructor(private readonly page: Page) {
    this.frame = page.frameLocator('iframe.webview.ready').frameLocator('#active-frame');
  }

  async waitUntilDrawn(): Promise<void> {
    await this.frame.locator('main[aria-busy=false]').waitFor();
  }

  /** Waits for a heading, a paragraph or a block of the server's words. */
  waitForText(text: Text): Promise<string> {
    return waitFor(this.page, {
      what: `the text ${show(text)} on the Review page`,
      read: () => this.frame.locator('main').locator('h1, h2, p, pre').allTextContents(),
      find: (texts) => texts.find((candidate) => matches(candidate, text)),
    });
  }

  button(name: Text): Locator {
    return this.frame.getByRole('button', { name, exact: true });
  }

  clickRemedy(title: Text): Promise<void> {
    return this.button(title).click();
  }

  /** Each line of a drawing, as a screen reader gets it. */
  drawing(name: Text): Promise<string[]> {
    const lines = this.frame.getByRole('list', { name, exact: true }).getByRole('listitem');
    return lines.evaluateAll((items) =>
      items.map((item) =>
        Array.from(item.querySelectorAll('span:not(.author)'), (part) => part.textContent).join(' | '),
      ),
    );
  }

  /** Presses Tab until that button has the focus. */
  async tabTo(name: string): Promise<void> {
    await waitFor(this.page, {
      what: `the focus on ${show(name)}`,
      read: async () => {
        await this.page.keyboard.press('Tab');
        return this.frame.locator('button:focus').allTextContents();
      },
      find: ([focused]) => focused === name,
    });
  }
}
