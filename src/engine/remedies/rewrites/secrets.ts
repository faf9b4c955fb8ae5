// A server says where a secret is, never what it is. This finds its likely text, to tell a fix from another leak.
import type { FileHint } from '../../diagnose/file-hints';
import type { Git } from '../../git/git';
import { readVersions, versionsWhere, type Fault, type FileVersion } from './sent-files';

const MAX_TOKENS = 200;
/** Less text than this can be in another file by chance. */
const SHORTEST_COPY = 12;
/** What stands before a value that only says which thing is meant: `tenant_id = "`. */
const HARMLESS_LABEL = /(id|tenant|version|deployment|model|region|endpoint|resource|sha\d*|commit)\W{1,6}$/i;

/** `suspects` are the versions that the server may mean, oldest first. `refused` are the commits that it saw. */
export async function secretFault(
  git: Git,
  hint: FileHint,
  suspects: FileVersion[],
  refused: ReadonlySet<string>,
): Promise<Fault | undefined> {
  const [first] = suspects;
  if (!first) return undefined;
  const { line } = hint;
  const texts = await readVersions(git, suspects);
  const lineOf = ({ blob }: FileVersion): string => texts.get(blob)?.split('\n')[(line ?? 0) - 1]?.trim() ?? '';
  const isCertain = hint.isSecret && line && suspects.every(({ blob }) => blob === first.blob);
  const holders = isCertain ? [first] : suspects.filter((version) => tokensIn(lineOf(version)).length > 0);
  const named = { ...(holders[0] ?? first), line, kind: 'secret' } as const;
  const lastSeen = suspects.findLast(({ commit }) => refused.has(commit)) ?? first;
  const refusedLines = linesOf(texts.get((holders[0] ?? lastSeen).blob));
  // Git sees no rename in a file that has also grown a lot.
  const isCopy = (text: string): boolean => holdsLines(text, refusedLines, SHORTEST_COPY);

  if (holders.length > 0) {
    const tokens = [...new Set(holders.map(lineOf).flatMap(tokensIn))];
    const signs = [...holders.map(lineOf), ...tokens];
    // Another file is blamed only where there is no doubt about which text is the secret.
    const [secret] = tokens.length === 1 ? tokens.filter(looksRandom) : [];
    const holdsSecret = (text: string): boolean =>
      secret ? text.includes(secret) : holdsLines(text, [lineOf(named)], SHORTEST_COPY);
    return {
      named,
      // What cannot be searched cannot be called clean.
      alsoIn: (versions) => versionsWhere(git, versions, (text) => signs.some((sign) => text?.includes(sign) ?? true)),
      elsewhere: (versions) =>
        versionsWhere(git, versions, (text = '') => (hint.isSecret ? holdsSecret(text) : isCopy(text))),
    };
  }

  // With no line to go by, all that the server saw is at fault, unless it named one version and another is unlike it.
  // A version committed since is the user's fix, unless it has kept every token or every line.
  const tokens = tokensIn(texts.get(lastSeen.blob) ?? '')
    .filter(looksRandom)
    .slice(0, MAX_TOKENS);
  const isAtFault = (text: string | undefined, { blob, commit }: FileVersion): boolean => {
    const kept = tokens.filter((token) => text?.includes(token) ?? true).length;
    if (blob === named.blob || (kept > 0 && kept === tokens.length)) return true;
    if (text !== undefined && holdsLines(text, refusedLines, 1)) return true;
    return refused.has(commit) && (!hint.blob || tokens.length === 0 || kept > 0);
  };
  const isMovedTo = (text = '', { commit }: FileVersion): boolean =>
    isCopy(text) ||
    (!!hint.isSecret && !refused.has(commit) && tokens.length > 0 && tokens.every((token) => text.includes(token)));
  return {
    named,
    alsoIn: (versions) => versionsWhere(git, versions, isAtFault),
    elsewhere: (versions) => versionsWhere(git, versions, isMovedTo),
  };
}

function linesOf(text = ''): string[] {
  return text.split('\n').flatMap((line) => line.trim() || []);
}

/** Whether the text has each of the lines. They count only if they have `minLength` characters in all. */
function holdsLines(text: string, lines: readonly string[], minLength: number): boolean {
  const { length } = lines.join('');
  if (length < minLength || length > text.length || !text.includes(lines[0] ?? '')) return false;
  const present = new Set(linesOf(text));
  return lines.every((line) => present.has(line));
}

/** A line may be reworded around the secret itself, which is long and has both letters and digits. */
function tokensIn(text: string): string[] {
  const all = [...text.matchAll(/[\w+/-]{16,}/g)].filter(
    ([token]) => /\d/.test(token) && /[a-z]/i.test(token) && (looksRandom(token) || !/\d{4}-\d\d-\d\d/.test(token)),
  );
  const random = all.filter(([token]) => looksRandom(token));
  const unexplained = random.filter(({ index }) => !HARMLESS_LABEL.test(text.slice(Math.max(0, index - 20), index)));
  return ([unexplained, random].find((some) => some.length > 0) ?? all).map(([token]) => token);
}

/** Unlike `2024-02-15-preview` or `gpt-4o-mini-2024`, which are words and numbers joined up. */
function looksRandom(token: string): boolean {
  return token
    .split(/[_+/-]/)
    .some((part) => part.length >= 20 || (part.length >= 8 && /\d/.test(part) && /\D/.test(part)));
}
