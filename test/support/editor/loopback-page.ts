import type { Browser, BrowserContextOptions, Page } from 'playwright-core';

/** A page with storage of its own that reaches nothing but this machine. */
export async function openLoopbackPage(browser: Browser, options: BrowserContextOptions = {}): Promise<Page> {
  const context = await browser.newContext({
    viewport: { width: 1280, height: 800 },
    locale: 'en-US',
    ...options,
  });
  // A webview needs its service worker, whose requests take this route too.
  await context.route(/^https?:\/\/(?!127\.0\.0\.1[:/])/, (route) => route.abort());
  return context.newPage();
}
