import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parsePorcelainLine, parseTextLine, resemblesTextLine } from '../../../src/engine/operations/fetch/output';
import { AdvertisementReader } from '../../../src/engine/operations/fetch/packet-trace';
import { Config } from '../../../src/engine/git/config';
import { LineSplitter } from '../../../src/engine/git/lines';
import { isValidRefName } from '../../../src/engine/git/refspec';
import { decode, encode } from '../../../src/engine/git/text';
import { CUT_NOTICE, Transcript } from '../../../src/engine/git/transcript';
import { MAX_MESSAGE_BYTES } from '../../../src/engine/model/limits';

fc.configureGlobal({ seed: 20240101, numRuns: 300 });

const joined = (piece: fc.Arbitrary<Buffer>, minLength = 0) =>
  fc.array(piece, { minLength }).map((pieces) => Buffer.concat(pieces));
const words = (...texts: string[]) => fc.constantFrom(...texts).map((text) => Buffer.from(text));
const byte = (min: number) => fc.integer({ min, max: 255 }).map((value) => Buffer.of(value));
const bytes = joined(fc.oneof(byte(0), words('\n', '\r', 'é', '枝', '🚀', '💀', '\x1b[31m', 'remote: ')));
const name = joined(fc.oneof(byte(128), words('a', '7', '/x', '->', '(', ')', '"', '$', '\u2028', '🚀')), 1)
  .map(decode)
  .filter(isValidRefName);
const oid = fc
  .tuple(fc.constantFrom(40, 64), fc.integer({ min: 1 }))
  .map(([length, value]) => value.toString(16).padStart(length, '0'));
const cuts = fc.array(fc.nat());

function split(stream: Buffer, cutAt: number[] = []): string[] {
  const lines: string[] = [];
  const splitter = new LineSplitter((line) => lines.push(line));
  const ends = [...cutAt.map((cut) => cut % (stream.length + 1)).sort((a, b) => a - b), stream.length];
  ends.forEach((end, index) => splitter.write(stream.subarray(ends[index - 1] ?? 0, end)));
  splitter.end();
  return lines;
}

test('any bytes survive decoding and encoding', () => {
  fc.assert(fc.property(bytes, (input) => assert.deepEqual(encode(decode(input)), input)));
});

test('lines are the same however the stream is chunked', () => {
  fc.assert(
    fc.property(bytes, cuts, (stream, cutAt) => {
      const expected = stream.toString('latin1').match(/[^\r\n]+/g) ?? [];
      const lines = split(stream, cutAt).map((line) => encode(line).toString('latin1'));
      assert.deepEqual(lines, [...expected]);
    }),
  );
});

test('an endless line is cut at the same place however it is chunked', () => {
  const line = '0123456789'.repeat(MAX_MESSAGE_BYTES / 4);
  const stream = Buffer.from(`before\n${line}\nafter`);
  const expected = `before ${line.slice(0, MAX_MESSAGE_BYTES + 1)} after`;
  fc.assert(
    fc.property(cuts, (cutAt) => split(stream, cutAt).join(' ') === expected),
    { numRuns: 8 },
  );
});

test('both forms of fetch output give back any legal name', () => {
  fc.assert(
    fc.property(name, name, oid, oid, (source, local, oldOid, newOid) => {
      const ref = `refs/${local}`;
      assert.deepEqual(parsePorcelainLine(`+ ${oldOid} ${newOid} ${ref}`), { flag: '+', local: ref, oldOid, newOid });
      const text = ` + ${oldOid}...${newOid} ${source}   -> ${local}  (forced update)`;
      assert.ok(resemblesTextLine(text));
      assert.deepEqual(parseTextLine(text), { flag: '+', local, oldOid, newOid, reason: 'forced update' });
      assert.equal(parseTextLine(` * [new branch]  ${source} -> ${local}`)?.local, local);
    }),
  );
});

test('fetch output that is cut before the name, or is noise, is not read', () => {
  fc.assert(
    fc.property(oid, fc.nat(), bytes, (id, cut, noise) => {
      const [porcelain, text] = [`  ${id} ${id} refs/`, `   ${id}..${id}  main -> `];
      for (const line of [porcelain.slice(0, cut % porcelain.length), text.slice(0, cut % text.length), decode(noise)])
        assert.equal(parsePorcelainLine(line) ?? parseTextLine(line), undefined);
    }),
  );
});

test('the advertisement is read from a packet trace, whatever else it holds', () => {
  const traced = (ref: string, signed: boolean) =>
    [...encode(ref)]
      .map((value) =>
        value < 127 ? String.fromCharCode(value) : `\\${(signed ? value + 0xffffff00 : value).toString(8)}`,
      )
      .join('');
  const tail = fc.constantFrom('', ' symref-target:refs/heads/main', '\\0multi_ack thin-pack');
  const refs = fc.uniqueArray(fc.tuple(name, oid, tail), { selector: ([ref]) => ref });
  fc.assert(
    fc.property(refs, fc.boolean(), bytes, cuts, (advertised, signed, noise, cutAt) => {
      const trace = advertised.flatMap(([ref, id, rest]) => [
        `packet:  upload-pack> ${id} refs/not-received`,
        `packet:        fetch< ${id} refs/${traced(ref, signed)}${rest}`,
        `packet:        fetch< ${'f'.repeat(40)} refs/${traced(ref, signed)}^{}`,
      ]);
      const reader = new AdvertisementReader();
      for (const line of split(Buffer.concat([noise, Buffer.from(`\n${trace.join('\n')}`)]), cutAt)) reader.read(line);
      assert.deepEqual(
        [...reader.refs],
        advertised.map(([ref, id]) => [`refs/${ref}`, id]),
      );
    }),
  );
});

test('a transcript of any bytes holds no control character and no empty line', () => {
  fc.assert(
    fc.property(bytes, cuts, (stream, cutAt) => {
      const transcript = new Transcript();
      for (const line of split(stream, cutAt)) transcript.add(line);
      for (const message of transcript.messages) assert.match(message, /^(\t|\P{Cc})+$/u);
    }),
  );
});

test('a flood is cut with one notice, and its last words are kept for the diagnosis', () => {
  fc.assert(
    fc.property(fc.integer({ min: 500, max: 2 * MAX_MESSAGE_BYTES }), (length) => {
      const transcript = new Transcript();
      for (let sent = 0; sent < 2 * MAX_MESSAGE_BYTES; sent += length) transcript.add('x'.repeat(length));
      transcript.add('fatal: the end');
      assert.equal(transcript.messages.indexOf(CUT_NOTICE), transcript.messages.length - 1);
      assert.ok(transcript.messages.slice(0, -1).join('').length <= MAX_MESSAGE_BYTES);
      assert.equal(transcript.local.at(-1), 'fatal: the end');
    }),
    { numRuns: 10 },
  );
});

test('configuration gives back every value in order, and a cut listing keeps the whole entries', () => {
  const value = bytes.map((input) => decode(input).replaceAll('\0', ''));
  fc.assert(
    fc.property(name, fc.array(value, { minLength: 1 }), fc.nat(), (remote, values, cut) => {
      const key = `remote.${remote}.url`;
      const listing = values.map((text) => `${key}\n${text}\0`).join('');
      assert.deepEqual(new Config(listing).all(key), values);
      assert.deepEqual(new Config(listing).subsections('remote', 'url'), [remote]);
      const start = listing.slice(0, cut % listing.length);
      assert.deepEqual(new Config(start).all(key), values.slice(0, start.split('\0').length - 1));
    }),
  );
});

test('a flag is read as git reads it', () => {
  const flag = (entry: string) => new Config(`fetch.prune${entry}\0`).flag('fetch.prune');
  for (const entry of ['', '\nYes', '\non', '\n1', '\n10', '\n-1']) assert.equal(flag(entry), true, entry);
  for (const entry of ['\n', '\nFalse', '\noff', '\n0', '\n00', '\n0k']) assert.equal(flag(entry), false, entry);
});
