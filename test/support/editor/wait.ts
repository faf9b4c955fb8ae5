import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import type { Page } from 'playwright-core';
import { outFolder } from '../../../scripts/lib/paths';

export const TIMEOUT_MS = 30_000;
/** How long to wait before trying again something that is harmless to repeat. */
export const PATIENCE_MS = 5000;

/** A string must be the whole text; a pattern may match a part. */
export type Text = string | RegExp;

export function matches(actual: string, wanted: Text): boolean {
  return typeof wanted === 'string' ? actual === wanted : wanted.test(actual);
}

export function show(value: unknown): string {
  return inspect(value, { breakLength: 160, depth: 4 });
}

export interface Wait<State, Found> {
  what: string;
  read(): Promise<State>;
  /** Returns undefined or false to go on waiting. */
  find(state: State): Found | undefined | false;
  print?(state: State): string;
  timeoutMs?: number;
}

/** Polls the window. On a timeout the error shows what was there instead, and names a screenshot. */
export async function waitFor<State, Found>(page: Page, wait: Wait<State, Found>): Promise<Found> {
  const deadline = Date.now() + (wait.timeoutMs ?? TIMEOUT_MS);
  for (;;) {
    const state = await wait.read();
    const found = wait.find(state);
    if (found !== undefined && found !== false) return found;
    if (Date.now() > deadline) {
      const seen = (wait.print ?? show)(state);
      throw new Error(`Timed out waiting for ${wait.what}. Saw:\n${seen}\nScreenshot: ${await saveScreenshot(page)}`);
    }
    await sleep(100);
  }
}

async function saveScreenshot(page: Page): Promise<string> {
  const folder = join(outFolder, 'failures');
  mkdirSync(folder, { recursive: true });
  const path = join(folder, `${Date.now()}.png`);
  await page.screenshot({ path });
  return path;
}
