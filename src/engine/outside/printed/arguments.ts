import { compact } from '../../model/report';
import type { FetchOptions, PushOptions } from '../../model/requests';
import type { Word } from './shell';

/** The options of one git command, and its other words. */
class Arguments {
  readonly operands: Word[] = [];
  private readonly options: { name: string; value?: string }[] = [];
  private hasExpandedOption = false;

  /** `withValue`: the options whose value may be the next word. */
  constructor(words: readonly Word[], withValue: readonly string[]) {
    const rest = [...words];
    const take = (name: string, attached?: string): void => {
      const next = attached === undefined && withValue.includes(name) ? rest.shift() : undefined;
      this.hasExpandedOption ||= next?.isExpanded === true;
      this.options.push({ name, value: attached ?? next?.text });
    };
    for (let word = rest.shift(); word; word = rest.shift()) {
      const { text, isExpanded } = word;
      this.hasExpandedOption ||= isExpanded && text.startsWith('-');
      if (text === '--') this.operands.push(...rest.splice(0));
      else if (!text.startsWith('-')) this.operands.push(word);
      else if (text.startsWith('--')) take(text.replace(/=.*/s, ''), /=(.*)/s.exec(text)?.[1]);
      else {
        // `-fu` is two options, and `-oskip` is one.
        for (let at = 1; at < text.length; at++) {
          const name = `-${text[at]}`;
          take(name, (withValue.includes(name) && text.slice(at + 1)) || undefined);
          if (withValue.includes(name)) break;
        }
      }
    }
  }

  /** The shell has filled in the remote or an option, so we cannot tell what git was asked. */
  get isOpaque(): boolean {
    return this.hasExpandedOption || this.operands[0]?.isExpanded === true;
  }

  /** Absent if the shell has filled in any of them. */
  get refspecs(): string[] | undefined {
    const words = this.operands.slice(1);
    return words.some(({ isExpanded }) => isExpanded) ? undefined : words.map(({ text }) => text);
  }

  /** The last of `--name`, its letter and `--no-name` decides. */
  flag(name: string, letter?: string): boolean | undefined {
    const last = this.options.findLast((option) => [`--${name}`, `-${letter}`, `--no-${name}`].includes(option.name));
    return last && last.name !== `--no-${name}`;
  }

  /** An option without a value gives ''. */
  values(...names: string[]): string[] {
    return this.options.filter(({ name }) => names.includes(name)).map(({ value = '' }) => value);
  }
}

/** What a `git push` was asked to do. */
export interface TypedPush {
  /** The options that do not choose refs. */
  flags: PushOptions;
  /** The remote, and the options that choose refs. Absent `refspecs` are unknown. */
  choice: PushOptions;
  force: boolean;
  /** The values of `--force-with-lease`: '', `<ref>` or `<ref>:<expected>`. */
  leases: string[];
  dryRun: boolean;
  quiet: boolean;
}

const PUSH_VALUES = ['-o', '--push-option', '--repo', '--receive-pack', '--exec', '--recurse-submodules'];

export function readPushArguments(words: readonly Word[]): TypedPush | undefined {
  const given = new Arguments(words, PUSH_VALUES);
  if (given.isOpaque) return undefined;
  const pushOptions = given.values('-o', '--push-option');
  const recursion = given.values('--recurse-submodules').at(-1);
  const signed = given.values('--signed').at(-1);
  return {
    flags: compact({
      atomic: given.flag('atomic'),
      pushOptions: pushOptions.length > 0 ? pushOptions : undefined,
      signed: signed === 'if-asked' ? signed : given.flag('signed') && signed !== 'false' && signed !== 'no',
      setUpstream: given.flag('set-upstream', 'u'),
      followTags: given.flag('follow-tags'),
      noVerify: given.flag('verify') === false || undefined,
      recurseSubmodules: (['check', 'on-demand', 'no'] as const).find((value) => value === recursion),
      thin: given.flag('thin'),
      ipVersion: ([4, 6] as const).find((version) => given.flag(`ipv${version}`, String(version))),
      receivePack: given.values('--receive-pack', '--exec').at(-1),
    }),
    choice: compact({
      remote: given.operands[0]?.text ?? given.values('--repo').at(-1),
      refspecs: given.refspecs,
      all: given.flag('all') ?? given.flag('branches'),
      tags: given.flag('tags'),
      delete: given.flag('delete', 'd'),
      prune: given.flag('prune'),
      mirror: given.flag('mirror'),
    }),
    force: given.flag('force', 'f') === true || given.flag('mirror') === true,
    leases: given.flag('force-with-lease') ? given.values('--force-with-lease') : [],
    dryRun: given.flag('dry-run', 'n') === true,
    quiet: given.flag('quiet', 'q') === true,
  };
}

/** What a `git fetch` or `git pull` was asked to fetch. */
export interface TypedFetch {
  request: FetchOptions;
  /** `--all` or `--multiple`: each heading in the output says which remote it is about. */
  hasManyRemotes: boolean;
  dryRun: boolean;
}

const FETCH_VALUES = [
  ...['-j', '--jobs', '-o', '--server-option', '--upload-pack', '--refmap', '--negotiation-tip', '--filter'],
  ...['--depth', '--deepen', '--shallow-since', '--shallow-exclude', '-s', '--strategy', '-X', '--strategy-option'],
];

export function readFetchArguments(words: readonly Word[]): TypedFetch | undefined {
  const given = new Arguments(words, FETCH_VALUES);
  if (given.isOpaque) return undefined;
  const hasManyRemotes = given.flag('all') === true || given.flag('multiple') === true;
  return {
    request: compact({
      remote: hasManyRemotes ? undefined : given.operands[0]?.text,
      refspecs: hasManyRemotes || !given.refspecs?.length ? undefined : given.refspecs,
      prune: given.flag('prune', 'p'),
      tags: given.flag('tags', 't'),
      mode: given.flag('atomic') ? ('atomic' as const) : undefined,
    }),
    hasManyRemotes,
    dryRun: given.flag('dry-run') === true,
  };
}
