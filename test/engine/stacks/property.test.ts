// Random stacks and forks in three clones. The model knows only which change belongs to which branch.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Question } from '../../../src/engine';
import { sandbox, type Repo, type Sandbox } from '../../support/git';
import { steps } from '../sync/support';
import { bothSides, expireReflogs, heads, openWithBases } from './support';

const FIRST_SEED = Number(process.env.REFLEDGER_FIRST_SEED ?? 1);
const SEEDS = Number(process.env.REFLEDGER_SEEDS ?? 6);

interface Topic {
  name: string;
  parent?: Topic;
  /** Subject -> what its file holds. */
  changes: Map<string, string>;
  /** How many of its commits the remote has. */
  published: number;
  /** It has something here that the remote lacks, or the other way round. */
  isApart: boolean;
}

class World {
  readonly log: string[] = [];
  readonly topics: Topic[] = [];
  /** Where work lands. */
  readonly project: Repo;
  hasExpired = false;
  /** The forge's own clone, in which it squashes and restacks. */
  private readonly forge: Repo;
  private serial = 0;

  constructor(
    private readonly box: Sandbox,
    private state: number,
  ) {
    const { mine, remote } = box;
    this.forge = box.clone('forge', '-c', 'user.name=Forge', '-c', 'user.email=forge@example.com');
    this.project = this.below(3) === 0 ? box.clone('project.git', '--bare') : remote;
    if (this.project !== remote) mine.git('remote', 'add', '--fetch', 'upstream', this.project.path);
    for (const name of ['a', 'b', 'c', 'd'].slice(0, 2 + this.below(3))) {
      const parent = this.below(4) === 0 ? this.pick(this.topics) : this.topics.at(-1);
      const topic: Topic = { name, parent, changes: new Map(), published: 0, isApart: false };
      mine.git('switch', '--quiet', '--create', name, parent?.name ?? 'main');
      // A first child writes over a line of its parent's, so a replay of the parent's commits conflicts.
      const isFirstChild = parent && !this.topics.some((other) => other.parent === parent);
      this.commit(mine, topic, { [`line-${name}`]: name, ...(isFirstChild && { [`line-${parent.name}`]: name }) });
      if (this.below(2)) this.commit(mine, topic);
      topic.published = topic.changes.size;
      this.topics.push(topic);
    }
    mine.git('push', '--quiet', '--set-upstream', 'origin', ...this.topics.map(({ name }) => name));
    this.log.push(
      `${this.project === remote ? 'clone' : 'fork'} ${this.topics.map((one) => `${one.name}<${one.parent?.name}`)}`,
    );
  }

  below(limit: number): number {
    this.state = (Math.imul(this.state, 1103515245) + 12345) >>> 0;
    return (this.state >>> 16) % limit;
  }

  pick<T>(items: T[]): T | undefined {
    return items[this.below(items.length || 1)];
  }

  happen(): void {
    const { mine, teammate } = this.box;
    const topic = this.pick(this.topics)!;
    const event = this.pick(['main', 'commit', 'amend', 'amend', 'teammate', 'squash', 'squash', 'expire', 'fetch'])!;
    this.log.push(`${event} ${topic.name}`);
    if (event === 'squash') return this.squash();
    if (event === 'main') return this.onMain(() => this.forge.commit('Unrelated'));
    if (event === 'fetch') return void mine.git('fetch', '--quiet', '--all', ...(this.below(2) ? ['--prune'] : []));
    if (event === 'expire') return void ((this.hasExpired = true), expireReflogs(mine));
    topic.isApart = true;
    if (event === 'teammate') {
      teammate.git('fetch', '--quiet');
      teammate.git('switch', '--quiet', '--detach', `origin/${topic.name}`);
      this.commit(teammate, topic);
      teammate.git('push', '--quiet', 'origin', `HEAD:${topic.name}`);
      return void topic.published++;
    }
    mine.git('switch', '--quiet', topic.name);
    if (event === 'commit') return this.commit(mine, topic);
    const subject = mine.git('log', '-1', '--format=%s');
    topic.changes.set(subject, `version ${++this.serial}`);
    mine.amend(undefined, { [subject]: topic.changes.get(subject)! });
  }

  private commit(repo: Repo, topic: Topic, more = {}): void {
    const subject = `${topic.name}-${++this.serial}`;
    topic.changes.set(subject, subject);
    repo.commit(subject, { [subject]: subject, ...more });
  }

  private onMain(work: () => unknown): void {
    this.forge.git('fetch', '--quiet', this.project.path, 'main');
    this.forge.git('switch', '--quiet', '--detach', 'FETCH_HEAD');
    work();
    this.forge.git('push', '--quiet', this.project.path, 'HEAD:main');
  }

  /** The bottom of a stack lands. Some forges then rebase the branches above it. */
  private squash(): void {
    const { forge, topics } = this;
    const bottom = this.pick(topics.filter(({ parent, isApart }) => !parent && !isApart));
    if (!bottom || topics.length === 1) return;
    forge.git('fetch', '--quiet', '--prune');
    const ownOf = ({ name, published }: Topic) => `origin/${name}~${published}..origin/${name}`;
    this.onMain(() => {
      forge.git('cherry-pick', '--no-commit', ownOf(bottom));
      forge.commit(`Squash ${bottom.name}`, {});
    });
    const restack = (parent: Topic, onto: string): string[] =>
      topics
        .filter((topic) => topic.parent === parent)
        .flatMap((topic) => {
          forge.git('switch', '--quiet', '--detach', onto);
          forge.git('cherry-pick', ownOf(topic));
          const tip = forge.oid('HEAD');
          return [`+${tip}:${heads(topic.name)}`, ...restack(topic, tip)];
        });
    const refspecs = [
      ...(this.below(2) ? restack(bottom, forge.oid('HEAD')) : []),
      ...(this.below(4) ? [`:${bottom.name}`] : []),
    ];
    if (refspecs.length > 0) forge.git('push', '--quiet', 'origin', ...refspecs);
    this.log.push(`landed ${bottom.name}: ${refspecs.map((refspec) => refspec.replace(/\w{40}/, ''))}`);
    topics.splice(topics.indexOf(bottom), 1);
    for (const topic of topics) if (topic.parent === bottom) topic.parent = undefined;
  }

  check(): void {
    const { mine, remote } = this.box;
    for (const topic of this.topics) {
      const { name, parent, changes } = topic;
      const base = parent?.name ?? this.project.oid('main');
      const apart = mine.git('log', '--format=%m%s', `${base}...${name}`, '--').split('\n').sort();
      assert.deepEqual(apart, [...changes.keys()].map((subject) => `>${subject}`).sort(), name);
      const added = mine.git('diff', '--unified=0', base, name, '--', '*-[0-9]*').match(/^[-+](?![-+]).*/gm);
      assert.deepEqual(added?.sort(), [...changes.values()].map((text) => `+${text}`).sort(), name);
      assert.equal(remote.oid(name), mine.oid(name), name);
      Object.assign(topic, { published: changes.size, isApart: false });
    }
  }
}

for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++)
  test(`each branch ends as its base and exactly its own changes, seed ${seed}`, async (t) => {
    const box = sandbox(t);
    const world = new World(box, seed * 7919);
    const { repository } = await openWithBases(box.mine);
    const asked: Question[] = [];
    const ask = async (question: Question) => {
      asked.push(question);
      const parent = world.topics.find(({ name }) => heads(name) === question.ref)?.parent;
      if (question.kind === 'base') return parent ? heads(parent.name) : question.choices.at(-1);
      return { force: 'proceed', 'removed-there': 'drop' }[question.kind as string];
    };
    const update = () =>
      repository.sync({ withBase: true, branches: world.topics.map(({ name }) => heads(name)), ask });

    try {
      for (const isLast of [false, true]) {
        for (let left = 2 + world.below(4); left > 0; left--) world.happen();
        const before = bothSides(box);
        asked.length = 0;
        const reports = await update();
        world.log.push(`asked ${asked.map(({ kind, ref }) => `${kind} ${ref}`)}: ${steps(reports)}`);
        // Only without reflogs can an amend of mine not be told from one of a teammate's.
        if (world.hasExpired && asked.at(-1)?.kind === 'conflict') return assert.deepEqual(bothSides(box), before);
        assert.ok(reports.every(({ outcome }) => outcome === 'ok'));
        if (!world.hasExpired) assert.match(String(asked.map(({ kind }) => kind)), /^(force)?$/);
        world.check();

        const after = bothSides(box);
        const again = await update();
        assert.deepEqual([again.filter(({ operation }) => operation !== 'fetch'), bothSides(box)], [[], after]);
        if (isLast && reports.some(({ operation }) => operation !== 'fetch')) await repository.undoAll(reports);
        if (isLast) assert.deepEqual(bothSides(box), before);
      }
    } catch (error) {
      t.diagnostic(world.log.join('; '));
      throw error;
    }
  });
