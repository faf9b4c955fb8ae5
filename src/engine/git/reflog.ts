import { addTo } from '../model/slices';
import type { Git } from './git';

export interface ReflogEntry {
  /** The ref's value after this entry. */
  oid: string;
  /** Seconds since 1970. */
  time: number;
  message: string;
}

/** The message that a push leaves in the reflog of its tracking ref. */
export const BY_PUSH = 'update by push';

/** Each ref's reflog, newest first. A ref without entries is left out. */
export async function readReflogs(
  git: Git,
  refs: readonly string[],
  since?: number,
): Promise<Map<string, ReflogEntry[]>> {
  const reflogs = new Map<string, ReflogEntry[]>();
  if (refs.length === 0) return reflogs;
  const args = [
    'log',
    '--walk-reflogs',
    '--no-show-signature',
    '--ignore-missing',
    '--date=unix',
    '--format=%H %gD %gs',
    '--stdin',
  ];
  const onLine = (line: string): void => {
    const [, oid, ref, time, message = ''] = /^(\w+) ([^ ]+)@\{(\d+)\} ?([^]*)$/.exec(line) ?? [];
    if (oid && ref) addTo(reflogs, ref, { oid, time: Number(time), message });
  };
  await git.eachLine(since ? [...args, `--max-age=${since}`] : args, onLine, [...new Set(refs)]);
  return reflogs;
}
