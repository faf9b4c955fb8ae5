import type { Repo } from '../../support/git';

export interface Imported {
  ref: string;
  /** Ids, or marks: `:1` is the first commit of the list. Without any it follows the ref's last one. */
  parents?: string[];
  files?: Record<string, string>;
}

/** Many commits in one process. They all have one time, so no walk can lean on their dates. */
export function importCommits(repo: Repo, commits: Imported[]): void {
  const data = (text: string) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const input = commits.map(({ ref, parents = [], files = {} }, index) =>
    [
      `commit ${ref}\nmark :${index + 1}\ncommitter You <you@example.com> 1700000000 +0000\n${data(`Commit ${index}`)}`,
      ...parents.map((parent, place) => `${place === 0 ? 'from' : 'merge'} ${parent}\n`),
      ...Object.entries(files).map(([path, text]) => `M 644 inline ${path}\n${data(text)}`),
    ].join(''),
  );
  repo.with({ input: input.join('') }).git('fast-import', '--quiet', '--force');
}
