import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { test } from 'node:test';
import { projectRoot } from '../../scripts/lib/paths';
import { storePage } from '../../scripts/lib/store-page';

const read = (file: string) => readFileSync(join(projectRoot, file), 'utf8');
const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]!);
const targetsIn = (text: string) => captures(text, /(?:\]\(|src=")([^\s)"]+)/g);
const anchorsOf = (page: string) =>
  captures(read(page), /^#+ (.+)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const MANUAL = readdirSync(join(projectRoot, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

test('every link of the manual leads to a file and a heading that exist', () => {
  const links = ['README.md', ...MANUAL].flatMap((page) =>
    targetsIn(read(page))
      .filter((target) => !/^\w+:/.test(target))
      .map((target) => ({ page, target })),
  );
  const broken = links.filter(({ page, target }) => {
    const [path, anchor] = target.split('#');
    const file = path ? posix.join(posix.dirname(page), path) : page;
    return !existsSync(join(projectRoot, file)) || (anchor && !anchorsOf(file).includes(anchor));
  });

  assert.ok(links.length > 100);
  assert.deepEqual(broken, []);
});

test('the README leads to every page, and the page of statuses names every cause', () => {
  const linked = targetsIn(read('README.md'));
  const causes = captures(read('src/engine/model/causes.ts'), /^ {2}\| '([\w-]+)'/gm);
  const statuses = read('docs/statuses.md');

  assert.ok(causes.includes('fetch-first'));
  assert.deepEqual(
    [MANUAL.filter((page) => !linked.includes(page)), causes.filter((cause) => !statuses.includes(`\`${cause}\``))],
    [[], []],
  );
});

test("the store's page names its pictures and the manual by their address in the repository", () => {
  const targets = targetsIn(storePage('https://github.com/example/refledger.git'));
  const files = targets.map((target) => {
    const place = target.endsWith('.md') ? 'blob' : 'raw';
    return target.replace(`https://github.com/example/refledger/${place}/HEAD/`, '');
  });

  assert.ok(files.includes('docs/guide.md') && files.includes('docs/pictures/review.webp'));
  assert.deepEqual(
    files.filter((file) => !existsSync(join(projectRoot, file))),
    [],
  );
  assert.match(storePage('https://gitlab.com/group/sub/refledger/'), /sub\/refledger\/-\/blob\/HEAD\/docs\/guide\.md/);
  assert.throws(() => storePage('git@github.com:example/refledger.git'), /GitHub or GitLab/);
});
