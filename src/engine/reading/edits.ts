// What a commit changes, line by line and without context, so that a change nearby does not disguise it.
import { createHash, type Hash } from 'node:crypto';
import { comparisonKey, fingerprint, pathInHeader, readPatches, type Comparison, type PatchReader } from '../git/diffs';
import type { Git } from '../git/git';
import { fail } from '../model/problem';

const MAX_EDITS = 200_000;
/** So many lines of a patch decide whether it is like another. */
const MAX_SAMPLED_LINES = 500;
/** What fits on a Windows command line. */
const MAX_PATHS_LENGTH = 24_000;

/** One run of changed lines, or a file's creation, deletion, mode or binary content. */
export interface Edit {
  path: string;
  /** A fingerprint of the file's name and the lines, whitespace included. */
  content: string;
  /** Absent where it is about the file as a whole. */
  place?: Place;
  /** A number for each of its lines, as far as they were sampled. */
  lines: number[];
}

interface Place {
  /** How many lines of the old file come before it. */
  after: number;
  removed: number;
  added: number;
}

export type EditsOf = (comparison: Comparison) => Edit[];

export function fitCommandLine(paths: readonly string[]): boolean {
  return paths.join('" "').length <= MAX_PATHS_LENGTH && paths.every((path) => /^[ -~]+$/.test(path));
}

/** With `paths`, only the edits of those files. */
export async function readEdits(git: Git, comparisons: readonly Comparison[], paths?: string[]): Promise<EditsOf> {
  const distinct = new Map(comparisons.map((comparison) => [comparisonKey(comparison), comparison]));
  // The heuristic looks at the lines around an edit, so the same edit could be cut differently on another base.
  const flags = ['--unified=0', '--no-indent-heuristic'];
  const wanted = paths && new Set(paths);
  let count = 0;
  const keeps = (path: string): boolean => wanted?.has(path) !== false && ++count <= MAX_EDITS;
  const options = { flags, paths: paths && fitCommandLine(paths) ? paths : [] };
  const lists = await readPatches(git, [...distinct.values()], options, () => editReader(keeps));
  if (count > MAX_EDITS) fail('unknown', 'There are too many changes to compare.');
  const edits = new Map([...distinct.keys()].map((key, index) => [key, lists[index]]));
  return (comparison) => edits.get(comparisonKey(comparison)) ?? [];
}

function editReader(keeps: (path: string) => boolean): PatchReader<Edit[]> {
  const edits: Edit[] = [];
  let [header, path, previous] = ['', '', ''];
  let [hash, place]: [Hash?, Place?] = [];
  let lines: number[] = [];
  let sampled = 0;
  const add = (line: string): void => {
    (hash ??= createHash('sha256').update(header)).update(`\n${line}`, 'latin1');
    if (place && sampled++ < MAX_SAMPLED_LINES) lines.push(numberFor(line + header));
  };
  const startEdit = (at?: Place): void => {
    if (hash && keeps(path)) edits.push({ path, place, lines, content: hash.digest('base64') });
    [hash, place, lines] = [undefined, at, []];
  };
  return {
    line: (line) => {
      if (line.startsWith('diff --git ')) {
        startEdit();
        [header, path] = [line, pathInHeader(line)];
      } else if (line.startsWith('@@ ')) startEdit(placeIn(line));
      else if (place || /^(old|new|deleted) /.test(line)) add(line);
      // The ids of a text file depend on its base. Those of a binary file are all that tells its content.
      else if (line.startsWith('Binary ')) add(previous);
      previous = line;
    },
    end: () => (startEdit(), edits),
  };
}

/** In `@@ -12,3 +12,0 @@`, a count of 1 is left out, and with a count of 0 the number is that of the line before. */
function placeIn(line: string): Place {
  const [, start, removed = '1', added = '1'] = /^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))?/.exec(line) ?? [];
  return { after: Number(start) - (removed === '0' ? 0 : 1), removed: Number(removed), added: Number(added) };
}

function numberFor(text: string): number {
  let number = 0;
  for (let at = 0; at < Math.min(text.length, 400); at++) number = (Math.imul(number, 31) + text.charCodeAt(at)) | 0;
  return number;
}

/** The same for two patches that change the same lines, wherever those are. */
export function changeOf(edits: readonly Edit[]): string {
  return fingerprint(edits.map(({ content }) => content));
}

/**
 * For two patches with the same change: whether the copy makes each edit where the original does. `between` leads from
 * the original's parent to the copy's, and so tells where each line went.
 */
export function isInSamePlace(original: readonly Edit[], copy: readonly Edit[], between: readonly Edit[]): boolean {
  return original.every(({ path, place }, index) => {
    const found = copy[index]?.place?.after;
    if (!place || found === undefined) return true;
    let shift = 0;
    for (const { path: other, place: moved } of between) {
      if (other !== path || !moved || moved.after > place.after) continue;
      // The new base changed the lines right there, so anywhere in what it wrote is that place.
      if (place.after <= moved.after + moved.removed)
        return found >= moved.after + shift && found <= moved.after + shift + moved.added;
      shift += moved.added - moved.removed;
    }
    return found === place.after + shift;
  });
}

/** Whether `theirs` has all of `whole`, and nothing that its `steps` made and took back. Both start from one base. */
export function holdsAll(theirs: readonly Edit[], { whole, steps }: { whole: Edit[]; steps: Edit[][] }): boolean {
  const placed = ({ place, content }: Edit): string => `${place?.after} ${content}`;
  const [here, there] = [new Set(whole.map(placed)), new Set(theirs.map(placed))];
  const onceMade = new Set(steps.flat().map(({ content }) => content));
  const wasTakenBackHere = (edit: Edit): boolean => onceMade.has(edit.content) && !here.has(placed(edit));
  return whole.every((edit) => there.has(placed(edit))) && !theirs.some(wasTakenBackHere);
}

/** Whether the other patch has more than half of this one's lines. */
export function isMostlyIn(edits: readonly Edit[], other: readonly Edit[]): boolean {
  const own = new Set(edits.flatMap(({ lines }) => lines));
  const shared = new Set(other.flatMap(({ lines }) => lines.filter((line) => own.has(line))));
  return 2 * shared.size > own.size;
}
