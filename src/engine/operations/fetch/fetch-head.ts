import { join } from 'node:path';
import { HEADS, REMOTES, TAGS } from '../../git/refspec';
import { anonymousUrl } from '../../git/remotes';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { chunksOf } from '../../model/slices';
import { noteOwnFetchHead } from '../../refs/guard';
import { isBusy, replaceFile } from '../../store/folder';
import type { Wanted } from './selection';

/** One remote's part of FETCH_HEAD. */
export interface FetchHead {
  url: string;
  entries: readonly Wanted[];
}

const KINDS = [
  [HEADS, 'branch'],
  [TAGS, 'tag'],
  [REMOTES, 'remote-tracking branch'],
] as const;

/** `<oid> TAB [not-for-merge] TAB [<kind> '<name>' of ]<url> LF`, byte for byte as git writes it. */
function* formatFetchHead(parts: readonly FetchHead[]): Generator<Buffer> {
  for (const { url, entries } of parts) {
    const location = displayedUrl(url);
    for (const chunk of chunksOf(entries, 2000)) {
      yield encode(
        chunk
          .map(
            ({ oid, source, fetchHead }) =>
              `${oid}\t${fetchHead === 'merge' ? '' : fetchHead}\t${note(source)}${location}\n`,
          )
          .join(''),
      );
    }
  }
}

/** The last field of a line: `branch 'main' of <url>`. */
export function fetchHeadNote(source: string, url: string): string {
  return note(source) + displayedUrl(url);
}

function note(source: string): string {
  if (source === 'HEAD') return '';
  const [prefix, kind] = KINDS.find(([start]) => source.startsWith(start)) ?? [];
  return prefix ? `${kind} '${source.slice(prefix.length)}' of ` : `'${source}' of `;
}

function displayedUrl(url: string): string {
  const trimmed = anonymousUrl(url).replace(/\/+$/, '');
  return (trimmed.length > 5 ? trimmed.replace(/\.git$/, '') : trimmed).replaceAll('\n', '\\n');
}

/**
 * Renames a finished file into place, unless another fetch has taken FETCH_HEAD meanwhile: a pull will read it.
 * Gives a message if another program keeps the file open. The refs have moved by then, so that is no failure.
 */
export async function publishFetchHead(
  { commonDir, gitDir }: Worktree,
  parts: readonly FetchHead[],
  isTaken: () => boolean,
): Promise<string[]> {
  let isOurs = false;
  try {
    await replaceFile(commonDir, join(gitDir, 'FETCH_HEAD'), formatFetchHead(parts), () => (isOurs = !isTaken()));
  } catch (error) {
    if (isBusy(error)) return ['warning: FETCH_HEAD is in use by another program, and still lists an earlier fetch'];
    throw error;
  }
  if (isOurs) noteOwnFetchHead(gitDir);
  return [];
}
