import type { Environment } from '../../git/environment';
import { addRef, type RefValues } from '../../git/refs';
import { decode } from '../../git/text';

/**
 * Makes git print its packets on stderr. They tell what the remote advertised, which spares a second connection and
 * a second password prompt. They can hold server options and a promisor's URL, so they must reach no file or message.
 */
export const TRACE_PACKETS: Environment = { GIT_TRACE_BARE: '1', GIT_TRACE_PACKET: '2' };

/** The name of the process is padded to twelve columns: `packet:  upload-pack> `. */
const PACKET = /packet: [ \w-]{12,}?[<>] /;

/** Where the traced packet starts in a line of stderr, or -1. It can follow a banner that had no line end. */
export function indexOfPacket(line: string): number {
  return line.startsWith('packet: ') ? 0 : line.startsWith('remote: ') ? -1 : line.search(PACKET);
}

const RECEIVED =
  /^packet: +(?:fetch|git)< (?:([0-9a-f]{40}(?:[0-9a-f]{24})?) ((?:[^ \\]|\\[1-7])+)|(wanted-refs|0000|0001)$)/;

/** `symref-target:<ref>` in protocol 2, and the capability `symref=HEAD:<ref>` before it. */
const HEAD_TARGET = /(?: |\\0)symref(?:-target|=HEAD):(refs\/heads\/[^ ]+)/;

/**
 * Reads `packet: fetch< <oid> <ref>[ <attributes>|\0<capabilities>]`, where a byte past ASCII is written in octal.
 * It finds nothing for a transport without packets, such as a bundle or a remote helper.
 */
export class AdvertisementReader {
  readonly refs: RefValues = new Map();
  /** The branch that the remote's HEAD names. */
  defaultBranch?: string;
  /** Whether `refs` is the remote's answer, also when it is empty. */
  isAnswer = false;
  private inWantedRefs = false;

  read(line: string): void {
    const [, oid, escaped, section] = RECEIVED.exec(line) ?? [];
    if (oid ?? line.endsWith('fetch< version 2')) this.isAnswer = true;
    if (section) this.inWantedRefs = section === 'wanted-refs';
    if (!oid || !escaped || escaped.endsWith('^{}')) return;
    const ref = unescape(escaped);
    const target = ref === 'HEAD' ? HEAD_TARGET.exec(line)?.[1] : undefined;
    if (target) this.defaultBranch ??= unescape(target);
    // A second connection for tags advertises anew, but git keeps the first values. Only `wanted-refs` replaces them.
    if (this.inWantedRefs || !this.refs.has(ref)) addRef(this.refs, ref, oid);
  }
}

function unescape(name: string): string {
  if (!name.includes('\\')) return name;
  // Where `char` is signed, git prints the byte sign-extended.
  const bytes = name.replace(/\\(?:37777777(?=[67]))?([0-7]{3})/g, (_, octal: string) =>
    String.fromCharCode(parseInt(octal, 8) & 0xff),
  );
  return decode(Buffer.from(bytes, 'latin1'));
}
