// How many terminal pulls does a background fetch break? Usage: npm run bench:race [-- <pulls per contender> <any of: plain submodule git ours>]
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { gitVersion, type Repo, type Sandbox } from '../support/git';
import { chosen, inSandbox, requireKnown } from './harness';
import { contenders, WINDOW_MS, type Contender } from './race-contenders';

const PULL_MODES = ['--rebase', '--ff-only', '--no-rebase'];
/** The shell keeps the time, so that a pull can start while our event loop is busy. */
const TERMINAL =
  'sleep "$1"; git pull --quiet $2 && git rev-parse HEAD && { [ ! -d lib ] || git -C lib rev-parse HEAD; }';
const PROJECTS = ['plain', 'submodule'];
const SIDES = ['git', 'ours'];

interface Tally {
  /** What each broken pull said. */
  broken: string[];
  fates: Map<string, number>;
}

/** Commits on top of the remote's main that no branch holds yet, oldest first. Each moves `lib` to its `pointers`. */
function prepareCommits(remote: Repo, count: number, pointers: string[] = []): string[] {
  const commits = Array.from({ length: count }, (_, index) =>
    [
      'commit refs/upcoming',
      `committer Teammate <teammate@example.com> ${1700000001 + index} +0000`,
      `data <<END\nChange ${index}\nEND`,
      ...(index === 0 ? ['from refs/heads/main'] : []),
      ...(pointers[index] ? [`M 160000 ${pointers[index]} lib`] : []),
      `M 644 inline counter\ndata <<END\n${index}\nEND\n`,
    ].join('\n'),
  );
  remote.with({ input: commits.join('') }).git('fast-import', '--quiet');
  const oids = remote.git('rev-list', '--reverse', 'main..refs/upcoming').split('\n');
  remote.git('update-ref', '-d', 'refs/upcoming');
  return oids;
}

/** Gives the remote of a submodule that my clone has checked out, and that every pull has to bring up to date. */
function addSubmodule(box: Sandbox): Repo {
  box.globalConfig('protocol.file.allow', 'always');
  const library = box.clone('library.git', '--bare');
  box.mine.git('submodule', '--quiet', 'add', library.url, 'lib');
  box.mine.commit('Add the library', {});
  box.mine.git('push', '--quiet');
  return library;
}

/** Gives the complaint of a pull that failed, or that ended without the new commit. */
async function pull(box: Sandbox, mode: string, delayMs: number, expected: string): Promise<string | undefined> {
  const shell = box.spawn('sh', ['-c', TERMINAL, 'terminal', (delayMs / 1000).toFixed(4), mode], {
    cwd: box.mine.path,
  });
  const [head, stderr] = await Promise.all([text(shell.stdout), text(shell.stderr), once(shell, 'close')]);
  return head.trim() === expected ? undefined : `git pull ${mode}: ${stderr.trim() || 'the new commit is missing'}`;
}

async function race(box: Sandbox, contender: Contender, rounds: number, project: string): Promise<Tally> {
  const library = project === 'submodule' ? addSubmodule(box) : undefined;
  const pointers = library ? prepareCommits(library, rounds) : [];
  const flags = library ? ['--recurse-submodules'] : [];
  box.mine.config('remote.origin.url', box.remote.url);
  const round = await contender.enter(box);
  const tally: Tally = { broken: [], fates: new Map() };
  for (const [index, oid] of prepareCommits(box.remote, rounds, pointers).entries()) {
    library?.git('update-ref', 'refs/heads/main', pointers[index]!);
    box.remote.git('update-ref', 'refs/heads/main', oid);
    const mode = [PULL_MODES[index % PULL_MODES.length], ...flags].join(' ');
    const expected = library ? `${oid}\n${pointers[index]}` : oid;
    let pulled: Promise<string | undefined> = Promise.resolve('The pull was never started.');
    const fates = await round((delayMs) => (pulled = pull(box, mode, delayMs, expected)));
    for (const fate of fates) tally.fates.set(fate, (tally.fates.get(fate) ?? 0) + 1);
    const complaint = await pulled;
    if (complaint === undefined) continue;
    tally.broken.push(complaint);
    box.mine.git('pull', '--quiet', '--ff-only', ...flags);
  }
  return tally;
}

async function main([pulls = '500', ...args]: string[]): Promise<void> {
  const rounds = Number(pulls);
  requireKnown(args, [...PROJECTS, ...SIDES]);
  if (!Number.isInteger(rounds) || rounds < 1) throw new Error('The number of pulls must be a positive whole number.');
  console.log(`git ${gitVersion}: pulls broken by a background fetch that starts within ${WINDOW_MS} ms`);
  const entered = contenders.filter(({ isOurs }) => chosen(SIDES, args).includes(isOurs ? 'ours' : 'git'));
  for (const project of chosen(PROJECTS, args))
    for (const contender of entered) {
      const { broken, fates } = await inSandbox({}, (box) => race(box, contender, rounds, project));
      const details = [...fates].sort().map(([fate, count]) => `${fate}: ${count}`);
      console.log(
        `${project.padEnd(11)}${contender.name.padEnd(37)}${String(broken.length).padStart(5)} of ${rounds}  ${details.join(', ')}`,
      );
      if (!contender.isOurs || broken.length === 0) continue;
      console.error(broken.join('\n'));
      process.exitCode = 1;
    }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
