import type { GitVersion } from '../git/version';
import { orUndefined, problemOf } from '../model/problem';
import type { Problem, Report } from '../model/report';
import type { Repository } from '../model/repository';
import { openEngine, type OpenEngine, type RepositoryOptions } from '../open';
import { asRecorded } from '../operations/fetch/left-behind';
import { CommandWatch } from '../outside/command-watch';
import { onePush, readCommandLine } from '../outside/printed/command-line';
import type { Overview } from '../standing/overview';
import { Branches } from './branches';
import { Commits } from './commits';
import { Fetches } from './fetches';
import { History } from './history';
import { Pushes } from './pushes';
import { RefWatcher, type DiskChange } from './ref-watcher';
import { Remedies } from './remedies';

/** What the views show. A part is absent if it has not changed, or if a problem kept it from being read. */
export interface Contents {
  history?: Report[];
  overview?: Overview;
  problem?: Problem;
}

/** Every verb and query that the editor has for one worktree, by subject. */
export class Ledger {
  /** The released API, for other programs. It asks less, and knows nothing of the user's settings. */
  readonly repository: Repository;
  readonly gitVersion: GitVersion;
  readonly fetches: Fetches;
  readonly pushes: Pushes;
  readonly branches: Branches;
  readonly history: History;
  readonly remedies: Remedies;
  readonly commits: Commits;

  /** Throws as `openRepository` does. */
  static async open(path: string, options?: RepositoryOptions): Promise<Ledger> {
    return new Ledger(await openEngine(path, options));
  }

  /** Follows a terminal's command line, if it pushes or fetches, in whichever of these repositories it runs. */
  static watchTerminal(ledgers: readonly Ledger[], line: string, folder: string | undefined): CommandWatch | undefined {
    const commandLine = readCommandLine(line, folder);
    const engines = ledgers.map(({ engine }) => engine);
    return commandLine && new CommandWatch(commandLine, engines, 'terminal');
  }

  /** The same for a push by VS Code's Source Control. `args` are the words after `git push`. */
  static watchSourceControl(ledgers: readonly Ledger[], args: string[], folder: string): CommandWatch {
    const engines = ledgers.map(({ engine }) => engine);
    return new CommandWatch(onePush(folder, args), engines, 'source-control');
  }

  private constructor(private readonly engine: OpenEngine) {
    this.repository = engine.api;
    this.gitVersion = engine.worktree.version;
    this.fetches = new Fetches(engine);
    this.pushes = new Pushes(engine);
    this.branches = new Branches(engine);
    this.history = new History(engine);
    this.remedies = new Remedies(engine);
    this.commits = new Commits(engine);
  }

  watchDisk(onChange: (change: DiskChange) => void): RefWatcher {
    return new RefWatcher(this.engine.worktree, onChange);
  }

  /** Reads only what these changes call for. It never rejects, so one failure does not fail every later reading. */
  async read(changes: ReadonlySet<DiskChange>): Promise<Contents> {
    let history: Report[] | undefined;
    try {
      history = (await this.history.list()).map(asRecorded);
      if (!changes.has('anything') && !changes.has('refs')) return { history };
      return { history, overview: await this.branches.overview({ onlyRefsMoved: !changes.has('anything') }) };
    } catch (error) {
      return {
        history,
        problem: orUndefined(() => problemOf(error)) ?? { cause: 'unknown', message: (error as Error).message },
      };
    }
  }
}
