import { HEADS, parseRefspec, REMOTES, shortName, TAGS } from '../../git/refspec';
import { trackingRef, type Remote } from '../../git/remotes';
import type { TypedPush } from './arguments';
import type { PrintedRef } from './blocks';
import type { Scene } from './sighting';

/** The two ends of a pushed ref. */
export interface Ends {
  /** A full name, or an expression such as `HEAD~2`. Absent for a deletion, and where it is no longer known. */
  source?: string;
  ref: string;
  force: boolean;
}

const KIND_OF_SUMMARY: Record<string, string> = {
  '[new branch]': HEADS,
  '[new tag]': TAGS,
  '[new reference]': REMOTES,
};

/** Git prints a branch and a tag alike. This gives the full names, or nothing where they would be a guess. */
export function nameEnds(scene: Scene, typed: TypedPush, remote: Remote): (line: PrintedRef) => Ends | undefined {
  const { setup, now, before, command } = scene;
  const refspecs = (typed.choice.refspecs ?? []).map(parseRefspec);
  const spelt = new Set(refspecs.flatMap(({ source, destination }) => [source, destination]));
  const forced = new Set(refspecs.flatMap((one) => (one.force ? shortName(one.destination ?? one.source) : [])));
  const isKnown = (ref: string | undefined): boolean => ref !== undefined && (now.has(ref) || before.has(ref));
  const speltOut = (name: string): string[] =>
    [HEADS + name, TAGS + name, REMOTES + name].filter((ref) => spelt.has(ref) || spelt.has(ref.slice('refs/'.length)));

  const sourceOf = ({ from, summary, reason }: PrintedRef): string | undefined => {
    if (from.startsWith('refs/')) return from;
    const named = [HEADS + from, TAGS + from, REMOTES + from].filter(isKnown);
    if (named.length === 1) return named[0];
    if (named.length > 1) {
      const isTag = summary === '[new tag]' || reason === 'already exists';
      const isBranch = summary === '[new branch]' || (refspecs.length === 0 && !typed.choice.tags);
      return isTag ? TAGS + from : isBranch ? HEADS + from : only(speltOut(from));
    }
    if (command.isOutdated) return /^[0-9a-f]{7,}$/.test(from) ? from : undefined;
    return (from === 'HEAD' || from === '@') && setup.branch ? HEADS + setup.branch : from;
  };

  const destinationOf = ({ from, to, summary, reason }: PrintedRef, source?: string): string | undefined => {
    if (to.startsWith('refs/')) return to;
    const kind = reason === 'already exists' ? TAGS : KIND_OF_SUMMARY[summary];
    if (kind) return kind + to;
    const typedInFull = only(speltOut(to));
    if (typedInFull) return typedInFull;
    if (from === to && source?.startsWith('refs/')) return source;
    const isTracked = isKnown(trackingRef(remote, HEADS + to));
    const isTag = isKnown(TAGS + to) || source?.startsWith(TAGS) === true;
    if (isTracked) return from || !isTag ? HEADS + to : undefined;
    const isBranch = isKnown(HEADS + to) || source?.startsWith(HEADS) === true;
    return isTag === isBranch ? undefined : (isTag ? TAGS : HEADS) + to;
  };

  return (line) => {
    const source = line.from ? sourceOf(line) : undefined;
    const ref = destinationOf(line, source);
    // Without its source, a refused push would pass for a refused deletion.
    if (!ref || (line.from && !source && line.flag === '!')) return undefined;
    return { source, ref, force: typed.force || forced.has(shortName(ref)) || forced.has(line.from) };
  };
}

function only(names: string[]): string | undefined {
  return names.length === 1 ? names[0] : undefined;
}
