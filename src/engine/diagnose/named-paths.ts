// Finds the paths of a push in a server's sentence, whatever its language.
import { addTo } from '../model/slices';

export interface NamedPath {
  path: string;
  /** As the server wrote it: the path, or its last part. */
  name: string;
  line?: number;
  /** The text on either side of it. */
  before: string;
  after: string;
}

/** These scripts put no space between a word and a name. */
const UNSPACED = String.raw`[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\p{scx=Thai}]`;
const IN_NAME = String.raw`(?:(?!${UNSPACED})[\p{L}\p{N}\p{M}_/@~+-])`;
const PATH_START = new RegExp(String.raw`(?:(?<!${IN_NAME}|\.)|(?<=(?:^|[\s'"])\.?/))\S`, 'gu');
const GOES_ON = new RegExp(String.raw`^\.?${IN_NAME}`, 'u');
const LINE_NUMBER = /^['"`]?(?::|,? \(?(?:at |on )?line:? ?)(\d+)\b/;
/** A file that is named after this is not at fault: `…, see README.md`. */
const ADVICE =
  /(^\s*|[.,;:-] |\()(please |bitte |for \w+( \w+)?,? )?(see|read|use|add|try|run|consult|check|refer|siehe|voir|consulte[rz]?|véase|veja|vedi|см\.)\s.*/i;
/** Advice that may point at the fault itself: `Please check conf/app.yml`. */
const POINTER = /^\W*(\w+,? ){0,3}(see|check|siehe|voir|véase|veja|vedi|см\.)\s/i;
const DOCUMENTATION = /\.(md|rst|adoc|html?)$|(^|\/)(docs?\/|readme|contributing|security|polic(y|ies)|rules)/i;
const QUOTE = /["'`\p{Pi}\p{Pf}„「」『』]/u;

export class PathFinder {
  /** Name -> path. The names are in the composed form, since macOS and a server may spell `é` differently. */
  private readonly paths = new Map<string, string>();
  /** First character -> the lengths of the names that start with it. */
  private readonly lengths = new Map<string, Set<number>>();

  constructor(paths: Iterable<string>) {
    const whole = [...new Set(paths)];
    const byBaseName = new Map<string, string[]>();
    for (const path of whole) addTo(byBaseName, path.slice(path.lastIndexOf('/') + 1), path);
    const unique = [...byBaseName].flatMap(([name, [path, another]]) => (path && !another ? { name, path } : []));
    for (const { name, path } of [...unique, ...whole.map((path) => ({ name: path, path }))]) {
      const composed = name.normalize();
      this.paths.set(composed, path);
      this.lengths.set(composed.charAt(0), (this.lengths.get(composed.charAt(0)) ?? new Set()).add(composed.length));
    }
  }

  /** Those that a line names outside its advice. */
  find(line: string): NamedPath[] {
    return this.standingIn(unquoted(line).normalize().replace(ADVICE, ''));
  }

  /** Those that a line tells the user to look at, other than documentation. */
  findPointedAt(line: string): NamedPath[] {
    const advice = ADVICE.exec(unquoted(line).normalize())?.[0] ?? '';
    if (!POINTER.test(advice)) return [];
    return this.standingIn(advice.replace(POINTER, '')).filter(({ path }) => !DOCUMENTATION.test(path));
  }

  /** Those that stand whole in a text. The longest wins, since a path can hold spaces. */
  private standingIn(text: string): NamedPath[] {
    const found: NamedPath[] = [];
    let taken = 0;
    for (const { index: start } of text.matchAll(PATH_START)) {
      if (start < taken) continue;
      const ends = [...(this.lengths.get(text.charAt(start)) ?? [])]
        .map((length) => start + length)
        .filter(
          (end) => end <= text.length && this.paths.has(text.slice(start, end)) && !GOES_ON.test(text.slice(end)),
        );
      if (ends.length === 0) continue;
      taken = Math.max(...ends);
      const after = text.slice(taken);
      const name = text.slice(start, taken);
      found.push({
        path: this.paths.get(name) ?? '',
        name,
        line: Number(LINE_NUMBER.exec(after)?.[1]) || undefined,
        before: text.slice(0, start),
        after,
      });
    }
    return found;
  }
}

/**
 * A file can be called `secret` or `test`, and then the sentence has to show that it means the file.
 * `isAboutFiles`: the sentence is known to blame some file, so its last word may be one.
 */
export function standsAsName({ name, line, before, after }: NamedPath, isAboutFiles: boolean): boolean {
  if (/\b(branch|tag|ref|user|hook|repository|project|rule|check):? \W?$/i.test(before)) return false;
  const isWord = /^[\p{L}\p{M} -]+$|^[\d.]+$/u.test(name) && !/\wfile$/.test(name);
  if (!isWord || line || (QUOTE.test(after.charAt(0)) && QUOTE.test(before.slice(-1)))) return true;
  if (/\b(file|path):? $/i.test(before) && /^$|^ (is|exceeds|contains|\()/.test(after)) return true;
  const lead = isAboutFiles ? /(^[\s*-]*|\bin |: +)$/ : /(^\s*[*•-] +|\b(files?|paths?)\b.*: +)$/i;
  return /^\.?$|^ \(/.test(after) && lead.test(before);
}

/** Git writes `é` as `\303\251` unless it is told not to, and always `"` as `\"`. */
function unquoted(text: string): string {
  const byteOf = (digits: string): number => parseInt(digits, 8);
  return text.replace(/(?:\\[0-3][0-7]{2})+|\\(["\\t])/g, (run, escaped?: string) =>
    escaped ? escaped.replace('t', '\t') : Buffer.from(run.split('\\').slice(1).map(byteOf)).toString(),
  );
}
