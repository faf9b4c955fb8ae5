import { homedir } from 'node:os';
import { posix, win32 } from 'node:path';
import { OPTIONS_WITH_VALUE } from '../../refs/command-lines';
import { splitCommands, type Word } from './shell';

/** A longer command line is not looked at. */
export const MAX_COMMAND_LINE_LENGTH = 65_536;

/** One `git push`, `git fetch` or `git pull`. */
export interface GitCommand {
  verb: 'push' | 'fetch' | 'pull';
  /** Where git ran. Absent if the line does not tell. */
  folder?: string;
  /** What follows the verb. It may hold credentials. */
  words: Word[];
  /** A later command on the line may have moved a branch, or checked out another. */
  isOutdated: boolean;
}

export interface CommandLine {
  commands: GitCommand[];
  /** What else ran. With `git` or `programs`, only lines that are surely a transfer's may be kept. */
  company: 'none' | 'git' | 'programs';
  /** Each command ran only if those before it succeeded. */
  stopsAtFailure: boolean;
  /** The line's exit code is that of its last transfer, if that ran. */
  endsWithTransfer: boolean;
}

const VERBS = ['push', 'fetch', 'pull'] as const;
const CHANGES_FOLDER = /^(cd|chdir|pushd|popd|sl|set-location|push-location|pop-location)$/i;
/** Windows also takes `cd..`, `cd\x` and a drive's letter alone. */
const CHANGES_FOLDER_ON_WINDOWS = /^(?:(?:cd|chdir)(?<path>\.\.?(?:[/\\].*)?|[/\\].*|~)|(?<drive>[a-z]:))$/i;
const PREFIXES = ['env', 'command', 'time', 'nohup', 'and', 'or'];
const MOVES_NO_BRANCH = /^(git (push|fetch|status|log|show|diff)|echo|cat|tee|head|tail|grep|sleep|ls|true|exit)$/;
const OTHER_REPOSITORY = /^(--(git-dir|work-tree|namespace|bare)|GIT_(DIR|WORK_TREE|COMMON_DIR|NAMESPACE)=)/;

/** Where a change of folder leads. Nothing if that is not certain. */
type Enter = (from: string | undefined, word: Word | undefined) => string | undefined;

interface Step {
  /** Such as `npm` or `git commit`. */
  name: string;
  folder?: string;
  words: Word[];
  isPipedInto: boolean;
}

/** The transfers on a command line that started in `cwd`. Nothing if there is none that we can follow. */
export function readCommandLine(line: string, cwd?: string, platform = process.platform): CommandLine | undefined {
  if (line.length > MAX_COMMAND_LINE_LENGTH || !/\b(push|fetch|pull)\b/.test(line)) return undefined;
  const simple = splitCommands(line, platform !== 'win32') ?? [];
  const enter = platform === 'win32' ? enterOnWindows : enterOnPosix;
  const steps: Step[] = [];
  /** The folder of the shell, and of each subshell that is open. */
  const folders = [cwd];
  for (const { words, depth, joinedBy } of simple) {
    while (folders.length <= depth) folders.push(folders.at(-1));
    folders.length = Math.max(depth, 0) + 1;
    const [program, ...rest] = words;
    const glued = platform === 'win32' ? CHANGES_FOLDER_ON_WINDOWS.exec(program?.text ?? '')?.groups : undefined;
    if (program && glued) {
      folders.push(
        enter(folders.pop(), rest.length === 0 ? { ...program, text: glued.path ?? glued.drive ?? '' } : undefined),
      );
    } else if (CHANGES_FOLDER.test(program?.text ?? '')) {
      folders.push(enter(folders.pop(), rest.length === 1 ? rest[0] : undefined));
    } else {
      steps.push({ ...readStep(words, folders.at(-1), enter), isPipedInto: joinedBy === '|' || joinedBy === '|&' });
    }
  }

  const verbOf = (step?: Step): GitCommand['verb'] | undefined => VERBS.find((verb) => step?.name === `git ${verb}`);
  const lastMover = steps.findLastIndex(({ name, isPipedInto }) => !isPipedInto && !MOVES_NO_BRANCH.test(name));
  const commands = steps.flatMap((step, index): GitCommand[] => {
    const verb = verbOf(step);
    return verb ? [{ verb, folder: step.folder, words: step.words, isOutdated: index < lastMover }] : [];
  });
  if (commands.length === 0) return undefined;
  return {
    commands,
    company: steps.length === 1 ? 'none' : steps.every(({ name }) => name.startsWith('git ')) ? 'git' : 'programs',
    stopsAtFailure: simple.every(({ joinedBy }) => joinedBy === undefined || joinedBy === '&&'),
    endsWithTransfer: verbOf(steps.at(-1)) !== undefined,
  };
}

/** A push that a program ran by itself, with these arguments after `push`. */
export function onePush(folder: string, args: readonly string[]): CommandLine {
  const words = args.map((text) => ({ text, isExpanded: false }));
  const commands = [{ verb: 'push' as const, folder, words, isOutdated: false }];
  return { commands, company: 'none', stopsAtFailure: true, endsWithTransfer: true };
}

function readStep(words: Word[], cwd: string | undefined, enter: Enter): Omit<Step, 'isPipedInto'> {
  const start = words.findIndex(({ text }) => !/^\w+=/.test(text) && !PREFIXES.includes(text));
  const program = words[start]?.text ?? '';
  if (!/(^|[/\\])git(\.exe)?$/i.test(program)) return { name: program, words: [] };
  let folder = cwd;
  let at = start + 1;
  for (; words[at]?.text.startsWith('-'); at++) {
    const option = words[at]?.text ?? '';
    if (option === '-C') folder = enter(folder, words[at + 1]);
    if (OPTIONS_WITH_VALUE.includes(option)) at++;
  }
  const isElsewhere = words.slice(0, at).some(({ text }) => OTHER_REPOSITORY.test(text));
  return { name: `git ${words[at]?.text}`, folder: isElsewhere ? undefined : folder, words: words.slice(at + 1) };
}

function enterOnPosix(from: string | undefined, word: Word | undefined): string | undefined {
  const path = pathIn(word);
  return path && (posix.isAbsolute(path) ? posix.resolve(path) : from && posix.resolve(from, path));
}

function enterOnWindows(from: string | undefined, word: Word | undefined): string | undefined {
  // Git Bash and Cygwin write C:\x as /c/x and /cygdrive/c/x.
  const path = pathIn(word)?.replace(
    /^(?:\/cygdrive)?\/([a-z])(?:\/|$)/i,
    (_, drive: string) => `${drive.toUpperCase()}:/`,
  );
  // Each drive has a current folder that we do not know, and `/x` is another folder in each shell.
  if (!path || /^[a-z]:(?![/\\])|^\/(?!\/)/i.test(path)) return undefined;
  return /^([a-z]:|[/\\]{2})/i.test(path) ? win32.resolve(path) : from && win32.resolve(from, path);
}

function pathIn(word: Word | undefined): string | undefined {
  return !word || word.isExpanded || word.text === '-' ? undefined : word.text.replace(/^~(?=$|[/\\])/, homedir);
}
