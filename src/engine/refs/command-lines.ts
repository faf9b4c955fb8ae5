/** What the command line of a running git says about its fetch. */
export interface FetchCall {
  command: 'fetch' | 'pull';
  /** With `--git-dir`, the working directory does not tell which repository is meant. */
  namesGitDir: boolean;
}

/** Git's own options, before the command, whose value may be the next word. */
export const OPTIONS_WITH_VALUE = ['-C', '-c', '--git-dir', '--work-tree', '--namespace', '--config-env'];
/** The commands that fetch, and those that may run for long with such a word among their arguments. */
const LIKELY_COMMAND = /^(fetch|pull|push|commit|log|show|diff|grep|blame|merge|rebase|tag|help)$/;

/** Reads the arguments after `git`. A dry run, such as ours in another window, moves nothing and does not count. */
export function fetchOfArguments(args: readonly string[]): FetchCall | undefined {
  return fetchAt(args, indexOfCommand(args));
}

/** Reads `<pid> <program name> <arguments>`, where ps has joined the arguments with spaces and quoted nothing. */
export function fetchOfPsLine(line: string): (FetchCall & { pid: string }) | undefined {
  const [, pid, joined] = /^ *(\d+) +git +(?:.*?\/)??git (.*)$/.exec(line) ?? [];
  if (!pid || !joined) return undefined;
  const words = joined.split(' ');
  // An option's value may hold spaces, which hides where it ends.
  const mayHaveValue = words
    .slice(0, indexOfCommand(words))
    .some((word) => !word.startsWith('--') || word.includes('='));
  const call = fetchAt(
    words,
    mayHaveValue ? words.findIndex((word) => LIKELY_COMMAND.test(word)) : indexOfCommand(words),
  );
  return call && { ...call, pid };
}

/** Reads the command line of a git.exe, in which double quotes keep an argument together. */
export function fetchOfWindowsLine(line: string): FetchCall | undefined {
  const words = line.match(/(?:"(?:\\.|[^"\\])*"|\S)+/g) ?? [];
  const args = words.map((word) => word.replaceAll('"', ''));
  // Windows also starts a program whose path has spaces and no quotes.
  return fetchOfArguments(args.slice(args.findIndex((word) => /(^|[\\/])git(\.exe)?$/i.test(word)) + 1));
}

function indexOfCommand(args: readonly string[]): number {
  return args.findIndex((word, index) => !word.startsWith('-') && !OPTIONS_WITH_VALUE.includes(args[index - 1] ?? ''));
}

function fetchAt(args: readonly string[], index: number): FetchCall | undefined {
  const command = args[index];
  if ((command !== 'fetch' && command !== 'pull') || args.includes('--dry-run')) return undefined;
  return { command, namesGitDir: args.slice(0, index).some((word) => /^--git-dir(=|$)/.test(word)) };
}
