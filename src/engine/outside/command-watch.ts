import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readSetup } from '../git/config';
import { listRefs, type RefValues } from '../git/refs';
import type { Worktree } from '../git/worktree';
import { orUndefined } from '../model/problem';
import type { Report } from '../model/report';
import type { OutsideWork } from './outside-work';
import type { CommandLine, GitCommand } from './printed/command-line';
import { readOutput } from './printed/read-output';
import { screenLines } from './printed/screen';
import type { Scene } from './printed/sighting';

/** Past this many characters of output, a command line is left to the reflog. */
export const MAX_OUTPUT_LENGTH = 4 * 1024 * 1024;
/** A push that may delete: with a flag, or with a refspec that has no source. */
const DELETES = /^(\+?:.|--(delete|prune|mirror)$|-[a-z]*d)/;

/** A repository that is open. */
interface Watched {
  readonly worktree: Worktree;
  readonly outside: OutsideWork;
}

/** Follows one command line from its start to its end, and records the pushes and fetches that git printed. */
export class CommandWatch {
  private readonly startedAt = Date.now();
  private readonly runsIn = new Map<GitCommand, Watched>();
  private readonly before = new Map<Watched, Promise<RefValues>>();
  private output: string | undefined = '';

  constructor(
    private readonly commandLine: CommandLine,
    open: readonly Watched[],
    private readonly startedBy: 'terminal' | 'source-control',
  ) {
    for (const command of commandLine.commands) {
      const top = command.folder && findWorktreeAround(command.folder);
      const watched = open.find(({ worktree }) => worktree.root === top);
      if (!watched) continue;
      this.runsIn.set(command, watched);
      // Git does not print what a deleted ref or a moved tag held, and a deleted ref takes its reflog along.
      const losesValues = command.verb !== 'push' || command.words.some(({ text }) => DELETES.test(text));
      if (losesValues && !this.before.has(watched))
        this.before.set(
          watched,
          valuesOf(watched).catch(() => new Map()),
        );
    }
  }

  /** False if the line concerns no open repository, or has printed too much. Its output need not be read then. */
  get isListening(): boolean {
    return this.runsIn.size > 0 && this.output !== undefined;
  }

  /** Resolves when the refs have been noted as they were at the start. */
  async ready(): Promise<void> {
    await Promise.all(this.before.values());
  }

  hear(text: string): void {
    const fits = this.output !== undefined && this.output.length + text.length <= MAX_OUTPUT_LENGTH;
    this.output = fits ? this.output + text : undefined;
  }

  /** Gives what it has recorded, oldest first for each repository. */
  async end(exitCode: number | undefined): Promise<Report[]> {
    if (!this.isListening || !this.output?.trim()) return [];
    const lines = await screenLines(this.output);
    if (lines.length === 0) return [];
    // Every line about a ref has an arrow or a bracket. So a fetch without news costs no further process.
    if (!exitCode && !lines.some((line) => /^ . \[|^.\t| -> (?!FETCH_HEAD)|^Everything up-to-date/.test(line)))
      return [];
    const seen = await readOutput({ commandLine: this.commandLine, scenes: await this.scenes(), lines, exitCode });
    const recorded: Report[] = [];
    for (const watched of new Set(this.runsIn.values())) {
      const own = seen.filter(({ worktree }) => worktree === watched.worktree);
      if (own.length > 0)
        recorded.push(...(await watched.outside.recordSightings(own, this.startedBy, this.startedAt)));
    }
    return recorded;
  }

  private async scenes(): Promise<Map<GitCommand, Scene>> {
    const scenes = new Map<GitCommand, Scene>();
    for (const watched of new Set(this.runsIn.values())) {
      const { worktree } = watched;
      const [setup, now, before] = await Promise.all([
        readSetup(worktree),
        valuesOf(watched),
        this.before.get(watched),
      ]);
      const commands = this.commandLine.commands.filter((command) => this.runsIn.get(command) === watched);
      for (const command of commands) {
        const isLastTransfer = command === commands.at(-1);
        scenes.set(command, {
          command,
          worktree,
          setup,
          now,
          before: before ?? new Map<string, string>(),
          isLastTransfer,
        });
      }
    }
    return scenes;
  }
}

async function valuesOf({ worktree }: Watched): Promise<RefValues> {
  return (await listRefs(worktree.git)).values;
}

/** The top of the worktree that git finds from a folder. It may be one that is not open, inside one that is. */
function findWorktreeAround(folder: string): string | undefined {
  let top = orUndefined(() => realpathSync.native(folder));
  while (top && !existsSync(join(top, '.git'))) top = dirname(top) === top ? undefined : dirname(top);
  return top;
}
