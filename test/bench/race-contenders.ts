import { setTimeout as sleep } from 'node:timers/promises';
import { openRepository, type CommandLog, type Report } from '../../src/engine';
import type { Sandbox } from '../support/git';

export const WINDOW_MS = 40;

/** Starts the terminal's pull after this delay. */
export type StartPull = (delayMs: number) => void;

/** One background fetch beside one pull. It may name what happened, to be counted. */
export type Round = (startPull: StartPull) => Promise<string[]>;

export interface Contender {
  name: string;
  isOurs: boolean;
  enter(box: Sandbox): Promise<Round>;
}

/** Either side may be the first to start. */
async function startTogether<T>(startPull: StartPull, fetch: () => Promise<T>): Promise<T> {
  const lead = (Math.random() * 2 - 1) * WINDOW_MS;
  startPull(Math.max(0, lead));
  await sleep(Math.max(0, -lead));
  return fetch();
}

function plainGit(...args: string[]): Contender {
  return {
    name: ['git', ...args].join(' '),
    isOurs: false,
    enter: async (box) => async (startPull) => {
      await startTogether(startPull, () => box.mine.tryGitAsync(...args));
      return [];
    },
  };
}

function fateOf({ outcome, refs, problem }: Report): string {
  if (outcome === 'deferred') return 'deferred';
  if (outcome !== 'ok') return `${outcome} (${problem?.message ?? refs[0]?.reason})`;
  return refs.some(({ status }) => status === 'fast-forward') ? 'moved the ref' : 'found it moved';
}

const ours: Contender = {
  name: 'RefLedger',
  isOurs: true,
  enter: async (box) => {
    const repository = await openRepository(box.mine.path, { env: box.env });
    return async (startPull) => [fateOf(await startTogether(startPull, () => repository.fetch({ background: true })))];
  },
};

/**
 * Our fetch moves its refs last, when a pull that started with it has long been seen. So here the pull starts at
 * a random moment from the end of our download to a little after our commit, going by the rounds so far.
 */
const oursAtCommit: Contender = {
  name: 'RefLedger, pull aimed at its commit',
  isOurs: true,
  enter: async (box) => {
    let onCommand: (command: CommandLog) => void;
    const repository = await openRepository(box.mine.path, { env: box.env, onCommand: (log) => onCommand?.(log) });
    let downloadToCommitMs = WINDOW_MS;
    return async (startPull) => {
      let downloadedAt = 0;
      const transactionEnds: number[] = [];
      onCommand = ({ cwd, args: [command] }) => {
        if (cwd !== repository.root) return;
        if (command === 'update-ref') transactionEnds.push(performance.now());
        if (command !== 'fetch') return;
        downloadedAt = performance.now();
        startPull(Math.random() * 1.25 * downloadToCommitMs);
      };
      const fate = fateOf(await repository.fetch({ background: true }));
      if (downloadedAt === 0) startPull(0);
      const [firstEnd] = transactionEnds;
      // The pull came before any transaction, as it does while a submodule is fetched, so the next may come later.
      if (firstEnd === undefined) {
        downloadToCommitMs *= 1.05;
        return [fate];
      }
      if (fate !== 'moved the ref') return [fate, 'gave way inside a transaction'];
      downloadToCommitMs = 0.8 * downloadToCommitMs + 0.2 * (firstEnd - downloadedAt);
      return [fate];
    };
  },
};

export const contenders = [plainGit('fetch'), plainGit('fetch', '--no-write-fetch-head'), ours, oursAtCommit];
