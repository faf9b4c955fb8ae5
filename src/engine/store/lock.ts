import { randomBytes } from 'node:crypto';
import { readdirSync, rmSync, statSync, utimes, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { orUndefined } from '../model/problem';
import { ensureStore, removeIfPossible } from './folder';
import { isKnownDead, thisOwner } from './owner';

const HEARTBEAT_MS = 3000;
const SILENCE_MEANS_DEAD_MS = 20_000;

/**
 * Runs `work` alone among all our processes on this repository.
 *
 * Each contender puts down a ticket of its own, and holds the lock if it then sees no other live one. No name is
 * ever reused, so clearing a dead holder's ticket can never remove a live one.
 */
export async function withLock<T>(
  commonDir: string,
  name: string,
  work: () => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const folder = ensureStore(commonDir, 'locks');
  let ticket = tryLock(folder, name);
  while (!ticket) {
    await sleep(5 + Math.random() * 30, undefined, { signal });
    ticket = tryLock(folder, name);
  }
  return holding(ticket, work);
}

/** As `withLock`, but gives false at once if the lock is taken. */
export async function ifUnlocked(commonDir: string, name: string, work: () => Promise<void>): Promise<boolean> {
  const ticket = tryLock(ensureStore(commonDir, 'locks'), name);
  if (ticket) await holding(ticket, work);
  return ticket !== undefined;
}

async function holding<T>(ticket: string, work: () => Promise<T>): Promise<T> {
  const heartbeat = setInterval(() => utimes(ticket, new Date(), new Date(), () => undefined), HEARTBEAT_MS);
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    giveUp(ticket);
  }
}

/** A ticket that is busy and stays is dated back, so that nobody waits for it. */
function giveUp(ticket: string): void {
  try {
    rmSync(ticket, { force: true });
  } catch {
    orUndefined(() => utimesSync(ticket, 0, 0));
  }
}

function tryLock(folder: string, name: string): string | undefined {
  const ours = `${name}.${thisOwner()}.${randomBytes(4).toString('hex')}`;
  writeFileSync(join(folder, ours), '', { flag: 'wx' });
  const rivals = readdirSync(folder).filter((ticket) => ticket !== ours && ticket.startsWith(`${name}.`));
  if (rivals.every((ticket) => clearIfDead(folder, ticket))) return join(folder, ours);
  giveUp(join(folder, ours));
  return undefined;
}

function clearIfDead(folder: string, ticket: string): boolean {
  const path = join(folder, ticket);
  const lastBeat = orUndefined(() => statSync(path).mtimeMs) ?? 0;
  if (!isKnownDead(ticket.split('.')[1] ?? '') && Math.abs(Date.now() - lastBeat) < SILENCE_MEANS_DEAD_MS) return false;
  removeIfPossible(path);
  return true;
}
