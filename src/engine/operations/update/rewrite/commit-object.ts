import { encode } from '../../../git/text';
import { fail, orUndefined } from '../../../model/problem';

export interface Person {
  name: string;
  email: string;
}

/** A commit as git stores it. Formatting it again gives the same bytes, less the signature. */
export interface CommitObject {
  tree: string;
  parents: string[];
  /** `Name <address> 1700000000 +0100` */
  author: string;
  committer: string;
  /** Such as `encoding` and `mergetag`, each whole. */
  otherHeaders: string[];
  message: string;
  isSigned: boolean;
}

export function parseCommit(text: string): CommitObject {
  const cut = text.indexOf('\n\n');
  // A header goes on over the lines that start with a space.
  const headers = (cut < 0 ? text.trimEnd() : text.slice(0, cut)).split(/\n(?! )/);
  const valuesOf = (name: string): string[] =>
    headers.filter((header) => header.startsWith(`${name} `)).map((header) => header.slice(name.length + 1));
  return {
    tree: valuesOf('tree')[0] ?? '',
    parents: valuesOf('parent'),
    author: valuesOf('author')[0] ?? '',
    committer: valuesOf('committer')[0] ?? '',
    otherHeaders: headers.filter((header) => !/^(tree|parent|author|committer|gpgsig|gpgsig-sha256) /.test(header)),
    message: cut < 0 ? '' : text.slice(cut + 2),
    isSigned: headers.some((header) => header.startsWith('gpgsig')),
  };
}

export function formatCommit({ tree, parents, author, committer, otherHeaders, message }: CommitObject): string {
  // A merged tag vouches for one parent, and is void once that parent has been rewritten.
  const holds = (header: string): boolean =>
    !header.startsWith('mergetag ') || parents.some((parent) => header.startsWith(`mergetag object ${parent}`));
  return [
    `tree ${tree}`,
    ...parents.map((parent) => `parent ${parent}`),
    `author ${author}`,
    `committer ${committer}`,
    ...otherHeaders.filter(holds),
    '',
    message,
  ].join('\n');
}

/** Reads an author's, committer's or tagger's line. */
export function parseIdentity(line: string): Person & { date: string } {
  const [, name = '', email = '', date = ''] = /^([^<]*)<([^>]*)> ?(.*)$/s.exec(line) ?? [];
  return { name: name.trim(), email, date };
}

export function formatPerson({ name, email }: Person): string {
  return `${name} <${email}>`;
}

export function isSameEmail(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

/** The same commit with its text in UTF-8, so that other text can be joined to it. */
export function inUtf8(commit: CommitObject): CommitObject {
  const header = commit.otherHeaders.find((candidate) => candidate.startsWith('encoding '));
  const encoding = header?.slice('encoding '.length);
  if (!encoding) return commit;
  const decoder =
    orUndefined(() => new TextDecoder(encoding)) ??
    fail('bad-request', `A commit is written in an encoding that RefLedger cannot read: ${encoding}.`);
  const convert = (text: string): string => decoder.decode(encode(text));
  return {
    ...commit,
    author: convert(commit.author),
    committer: convert(commit.committer),
    message: convert(commit.message),
    otherHeaders: commit.otherHeaders.filter((other) => other !== header),
  };
}
