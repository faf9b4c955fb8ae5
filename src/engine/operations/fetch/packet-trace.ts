import { createReadStream, mkdtempSync, readdirSync, rmSync, statSync, truncateSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Environment } from '../../git/environment';
import { LineSplitter } from '../../git/lines';
import { addRef, type RefValues } from '../../git/refs';
import { decode } from '../../git/text';
import { orUndefined } from '../../model/problem';
import { isKnownDead, thisOwner } from '../../store/owner';

const FOLDER = /^refledger-(\w+-\d+)-\w+$/;
let hasSwept = false;

/** A process that is killed in mid-download leaves its traces, so each process first removes those of the dead. */
function createFolder(): string {
  for (const name of hasSwept ? [] : (orUndefined(() => readdirSync(tmpdir())) ?? [])) {
    const owner = FOLDER.exec(name)?.[1];
    if (owner && isKnownDead(owner)) orUndefined(() => rmSync(join(tmpdir(), name), { recursive: true }));
  }
  hasSwept = true;
  return mkdtempSync(join(tmpdir(), `refledger-${thisOwner()}-`));
}

const READ_ALONG_MS = 100;

/**
 * Listens to one `git fetch` through git's trace files. The packet trace tells what the remote advertised, which
 * spares a second connection and a second password prompt. The pack trace tells that data still arrives while git
 * prints no progress, as it does not for a small pack of large files.
 */
export class PacketTrace {
  private readonly folder = createFolder();
  private readonly packets = join(this.folder, 'packets');
  private readonly pack = join(this.folder, 'pack');
  private packetBytes = 0;

  readonly env: Environment = { GIT_TRACE_BARE: '1', GIT_TRACE_PACKET: this.packets, GIT_TRACE_PACKFILE: this.pack };

  hasReceived(): boolean {
    const before = this.packetBytes;
    this.packetBytes = sizeOf(this.packets);
    if (sizeOf(this.pack) === 0) return this.packetBytes > before;
    try {
      // Only its growth matters, and a pack must not take its room twice.
      truncateSync(this.pack);
    } catch {
      // It is removed with the folder.
    }
    return true;
  }

  /**
   * Reads along while git runs, so that too many refs are refused before git works through them. Empty for a
   * transport without packets, such as a bundle or a remote helper.
   */
  async advertisement(running: Promise<unknown>): Promise<Pick<AdvertisementReader, 'refs' | 'defaultBranch'>> {
    const reader = new AdvertisementReader();
    // A last line without its end was cut short, and is not read.
    const lines = new LineSplitter((line) => reader.read(line));
    const ended = Promise.allSettled([running]).then(() => true);
    for (let start = 0, hasEnded = false; !hasEnded;) {
      hasEnded = await Promise.race([ended, sleep(READ_ALONG_MS, false, { ref: false })]);
      if (sizeOf(this.packets) <= start) continue;
      for await (const chunk of createReadStream(this.packets, { start }) as AsyncIterable<Buffer>) {
        start += chunk.length;
        lines.write(chunk);
      }
    }
    return reader;
  }

  dispose(): void {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

const RECEIVED =
  /^packet: +(?:fetch|git)< (?:([0-9a-f]{40}(?:[0-9a-f]{24})?) ((?:[^ \\]|\\[1-7])+)|(wanted-refs|0000|0001)$)/;

/** `symref-target:<ref>` in protocol 2, and the capability `symref=HEAD:<ref>` before it. */
const HEAD_TARGET = /(?: |\\0)symref(?:-target|=HEAD):(refs\/heads\/[^ ]+)/;

/** Reads `packet: fetch< <oid> <ref>[ <attributes>|\0<capabilities>]`, where a byte past ASCII is written in octal. */
export class AdvertisementReader {
  readonly refs: RefValues = new Map();
  /** The branch that the remote's HEAD names. */
  defaultBranch?: string;
  private inWantedRefs = false;

  read(line: string): void {
    const [, oid, escaped, section] = RECEIVED.exec(line) ?? [];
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

function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}
