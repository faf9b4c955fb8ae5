import { inUtf8, type CommitObject } from './commit-object';

const TRAILER = /^([\w-]+) *: *(.*)$/;
const CHERRY_PICK_NOTE = '(cherry picked from commit ';

/** The lines of a message's last paragraph, if git would take that for its trailers. */
function trailerLines(message: string): string[] {
  const [, ...body] = message.trim().split(/\n\s*\n/);
  const lines = (body.at(-1)?.split(/\r?\n/) ?? []).filter((line) => !/^\s/.test(line));
  const trailers = lines.filter((line) => TRAILER.test(line) || line.startsWith(CHERRY_PICK_NOTE));
  // Git allows other text among them if they make up a quarter, and it has written one of them itself.
  const hasOneOfGits = trailers.some((line) => line.startsWith('Signed-off-by: ') || line.startsWith(CHERRY_PICK_NOTE));
  return trailers.length * (hasOneOfGits ? 4 : 1) >= lines.length ? trailers : [];
}

export function trailerValues({ message }: CommitObject, key: string): string[] {
  return trailerLines(message).flatMap((line) => {
    const [, name = '', value = ''] = TRAILER.exec(line) ?? [];
    return name.toLowerCase() === key.toLowerCase() ? [value.trim()] : [];
  });
}

export function withTrailer(original: CommitObject, key: string, value: string): CommitObject {
  const commit = /^[ -~]*$/.test(value) ? original : inUtf8(original);
  const gap = trailerLines(commit.message).length > 0 ? '\n' : '\n\n';
  return { ...commit, message: `${commit.message.trimEnd()}${gap}${key}: ${value}\n` };
}
