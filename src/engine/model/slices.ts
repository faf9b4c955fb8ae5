import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 10;
/** Reading the clock costs more than most visits do. */
const VISITS_PER_LOOK = 250;

/** Shared, so that several loops in a row do not add up to one long stretch. */
let sliceEnd = 0;

/** A loop that lets the event loop turn, so that 100,000 refs never freeze the extension host. */
export async function forEachInSlices<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let count = 0;
  for (const item of items) {
    visit(item);
    if (++count % VISITS_PER_LOOK === 0 && performance.now() > sliceEnd) {
      await setImmediate();
      sliceEnd = performance.now() + SLICE_MS;
    }
  }
}

export async function mapInSlices<T, U>(items: Iterable<T>, convert: (item: T) => U): Promise<U[]> {
  const converted: U[] = [];
  await forEachInSlices(items, (item) => converted.push(convert(item)));
  return converted;
}

export function* chunksOf<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export function addTo<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}
