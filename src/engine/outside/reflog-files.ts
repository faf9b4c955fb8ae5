import { closeSync, openSync, readSync, statSync, type Stats } from 'node:fs';
import { opendir } from 'node:fs/promises';
import { join } from 'node:path';
import { decode, encode } from '../git/text';
import { orUndefined } from '../model/problem';

/** Only so much of the end of a reflog is read: some 5,000 entries. */
const TAIL_BYTES = 1024 * 1024;
/** `<old> <new> <name> <<email>> <seconds> <zone> TAB <message>` */
const LINE = /^([0-9a-f]{40,64}) ([0-9a-f]{40,64}) [^\t]*> (\d+) [+-]\d+\t([^]*)$/;

export interface LoggedEntry {
  oid: string;
  /** An id, or a revision such as `origin/topic@{1}`. Absent if the entry created the ref. */
  before?: string;
  /** Seconds since 1970. */
  time: number;
  message: string;
}

/** A ref's name is bytes, and so is the name of its file. */
export function statOf(...path: string[]): Stats | undefined {
  return orUndefined(() => statSync(encode(join(...path)), { throwIfNoEntry: false }));
}

/** The refs beneath `top` that have a reflog file, and the folders that hold them. Both are named as refs are. */
export async function listReflogFiles(
  commonDir: string,
  top: string,
  limit: number,
): Promise<{ refs: string[]; folders: string[] }> {
  const refs: string[] = [];
  const folders = [top];
  for (const folder of folders) {
    if (refs.length > limit) break;
    const path = encode(join(commonDir, 'logs', folder));
    // A part at a time, since one folder can hold 100,000 files. Node takes `buffer` here, though its typings do not.
    const entries = await opendir(path, { encoding: 'buffer' as BufferEncoding, bufferSize: 1024 }).catch(() => []);
    for await (const entry of entries) {
      const name = folder + decode(entry.name as unknown as Buffer);
      if (entry.isDirectory()) folders.push(`${name}/`);
      else if (refs.push(name) > limit) break;
    }
  }
  return { refs, folders };
}

/** The latest entries of a reflog file of this size, newest first. */
export function readReflogFile(commonDir: string, ref: string, size: number): LoggedEntry[] {
  const tail = Buffer.alloc(Math.min(size, TAIL_BYTES));
  const file = orUndefined(() => openSync(encode(join(commonDir, 'logs', ref)), 'r'));
  if (file === undefined) return [];
  try {
    readSync(file, tail, 0, tail.length, size - tail.length);
  } finally {
    closeSync(file);
  }
  const lines = tail.toString().split('\n');
  // A line that the limit has cut could pass for one with a shorter id.
  return lines
    .slice(size > TAIL_BYTES ? 1 : 0, -1)
    .reverse()
    .flatMap((line) => {
      const [, old = '', oid, time, message = ''] = LINE.exec(line) ?? [];
      return oid ? [{ oid, before: /[^0]/.test(old) ? old : undefined, time: Number(time), message }] : [];
    });
}
