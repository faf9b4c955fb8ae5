import type { Environment } from '../../../git/environment';
import type { Git } from '../../../git/git';
import { decode, encode } from '../../../git/text';
import { shortId } from '../../../model/object-id';
import { fail } from '../../../model/problem';

/** A push sends objects as they are stored, whatever `git replace` shows in their place. */
export const AS_STORED: Environment = { GIT_NO_REPLACE_OBJECTS: '1' };

/** The content of each object, byte for byte. It suits commits, tags and small files. */
export async function readObjects(git: Git, oids: Iterable<string>): Promise<Map<string, string>> {
  const input = [...new Set(oids)];
  const contents = new Map<string, string>();
  if (input.length === 0) return contents;
  // For each: `<size> LF <content> LF`, or `<id> missing LF`.
  const output = encode(await git.read(['cat-file', '--buffer', '--batch=%(objectsize)'], { env: AS_STORED, input }));
  let at = 0;
  for (const oid of input) {
    const start = output.indexOf('\n', at) + 1;
    const size = Number(output.toString('latin1', at, start));
    if (Number.isNaN(size)) fail('missing-objects', `The object ${shortId(oid)} is not in this repository.`);
    contents.set(oid, decode(output.subarray(start, start + size)));
    at = start + size + 1;
  }
  return contents;
}
