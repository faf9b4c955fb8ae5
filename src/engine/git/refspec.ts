export const HEADS = 'refs/heads/';
export const TAGS = 'refs/tags/';
export const REMOTES = 'refs/remotes/';

export interface Refspec {
  force: boolean;
  negative: boolean;
  source: string;
  /** Absent without a colon. */
  destination?: string;
}

/** Splits `[+|^]<source>[:<destination>]`. Whether it is valid is for git to say. */
export function parseRefspec(text: string): Refspec {
  const force = text.startsWith('+');
  const negative = text.startsWith('^');
  const body = force || negative ? text.slice(1) : text;
  const colon = body.lastIndexOf(':');
  const source = colon < 0 ? body : body.slice(0, colon);
  return {
    force,
    negative,
    source: source === '@' ? 'HEAD' : source,
    destination: colon < 0 ? undefined : body.slice(colon + 1),
  };
}

/** Spells out `tag v1`, given as two words or as one. */
export function expandTagShorthand(refspecs: readonly string[], toRefspec: (tag: string) => string): string[] {
  const words = refspecs.flatMap((refspec) => (refspec.startsWith('tag ') ? ['tag', refspec.slice(4)] : [refspec]));
  const expanded: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const isShorthand = words[index] === 'tag' && index + 1 < words.length;
    expanded.push(isShorthand ? toRefspec(TAGS + words[++index]) : (words[index] ?? ''));
  }
  return expanded;
}

export function isPattern(refspec: Refspec): boolean {
  return refspec.source.includes('*');
}

/** The folder that holds all that a pattern can match. A plain name stays as it is. */
export function folderOf(pattern: string): string {
  return pattern.replace(/[^/]*\*.*/s, '');
}

/** Carries `name` from one side of a refspec to the other, if it matches. */
export function translate(name: string, from: string, to: string): string | undefined {
  const star = from.indexOf('*');
  if (star < 0) return name === from ? to : undefined;
  const suffixLength = from.length - star - 1;
  if (
    name.length < star + suffixLength ||
    !name.startsWith(from.slice(0, star)) ||
    !name.endsWith(from.slice(star + 1))
  )
    return undefined;
  const place = to.indexOf('*');
  return place < 0 ? to : to.slice(0, place) + name.slice(star, name.length - suffixLength) + to.slice(place + 1);
}

export function isExcluded(name: string, refspecs: readonly Refspec[]): boolean {
  return refspecs.some((refspec) => refspec.negative && translate(name, refspec.source, '') !== undefined);
}

/** Where the first matching refspec sends `name`. */
export function destinationOf(name: string, refspecs: readonly Refspec[]): string | undefined {
  if (isExcluded(name, refspecs)) return undefined;
  for (const { source, destination } of refspecs) {
    const translated = destination && translate(name, source, destination);
    if (translated) return translated;
  }
  return undefined;
}

/** The name that some refspec sends to `name`. */
export function sourceOf(name: string, refspecs: readonly Refspec[]): string | undefined {
  for (const { source, destination } of refspecs) {
    const translated = destination && translate(name, destination, source);
    if (translated && !isExcluded(translated, refspecs)) return translated;
  }
  return undefined;
}

/** The full names that a short name can mean, in git's order of preference. */
export function fullNamesOf(name: string): string[] {
  return [name, `refs/${name}`, TAGS + name, HEADS + name, REMOTES + name, `${REMOTES}${name}/HEAD`];
}

export function shortName(ref: string): string {
  return ref.replace(/^refs\/(heads|tags|remotes)\//, '');
}

// eslint-disable-next-line no-control-regex -- git forbids exactly the ASCII control characters
const FORBIDDEN_IN_REF_NAMES = /[\x00-\x20\x7f~^:?*[\\]|\.\.|@\{|\/\/|^\/|[/.]$|(^|\/)\.|\.lock(\/|$)/;

/** The rules of `git check-ref-format`, for checking input as it is typed. */
export function isValidRefName(name: string): boolean {
  return name !== '' && name !== '@' && !FORBIDDEN_IN_REF_NAMES.test(name);
}
