import type { Config } from '../../git/config';
import { parseRefspec } from '../../git/refspec';
import { verbatim } from '../../git/remotes';
import { NAMES_PER_COMMAND } from '../../model/limits';
import type { PushOptions } from '../../model/requests';
import { leaseOn, type PushPlan, type PushUpdate } from './plan';

/** The arguments of `git push`. With `url`, the remote's configuration does not apply, so everything is spelt out. */
export function pushArguments(plan: PushPlan, request: PushOptions, url?: string): string[] {
  // Git takes the first lease that fits a ref, and `leaseOn` the one with the fullest name.
  const leases = Object.entries(request.leases ?? {}).sort(([a], [b]) => b.length - a.length);
  const spellOut = url !== undefined || leases.length > 0 || plan.publishes || plan.isById;
  const recursion = recursionFlag(plan, request);
  const receivePack = request.receivePack ?? (url && plan.setup.config.get(`remote.${plan.remote.name}.receivepack`));
  const when = (condition: unknown, flag: string): string[] => (condition ? [flag] : []);
  const toggle = (value: boolean | undefined, name: string): string[] =>
    when(value !== undefined, value ? `--${name}` : `--no-${name}`);

  return [
    ...['push', '--porcelain', '--progress'],
    // It makes git say when it turns to a URL, and when it posts to one.
    '--verbose',
    ...when(request.dryRun, '--dry-run'),
    // A dry run would set off the pre-push hook.
    ...when(request.noVerify || request.dryRun, '--no-verify'),
    ...when(recursion, `--recurse-submodules=${recursion}`),
    ...when(request.atomic, '--atomic'),
    ...when((request.setUpstream || plan.publishes) && !request.dryRun && !url && !plan.isById, '--set-upstream'),
    ...(spellOut
      ? when(plan.prune, '--prune')
      : (['all', 'tags', 'mirror', 'prune'] as const).flatMap((flag) => when(request[flag], `--${flag}`))),
    ...toggle(request.followTags, 'follow-tags'),
    ...toggle(request.thin, 'thin'),
    ...when(request.signed !== undefined, `--signed=${request.signed}`),
    ...when(request.ipVersion, `--ipv${request.ipVersion}`),
    ...when(receivePack, `--receive-pack=${receivePack}`),
    ...(request.pushOptions ?? []).map((option) => `--push-option=${option}`),
    ...leases.map(([ref, oid]) => `--force-with-lease=${ref}:${oid}`),
    ...[
      '--',
      url ? verbatim(plan.setup.config, url) : plan.remote.name,
      ...(spellOut ? speltOutRefspecs(plan, request) : plan.given),
    ],
  ];
}

/** Refspecs that need no configuration. A `+` would silently override a lease, so no leased ref has one. */
function speltOutRefspecs(plan: PushPlan, request: PushOptions): string[] {
  const isLeased = ({ ref }: PushUpdate): boolean => leaseOn(ref, request) !== undefined;
  const forceOf = (update: PushUpdate): string => (update.force && !isLeased(update) ? '+' : '');
  const exactly = (update: PushUpdate): string =>
    `${forceOf(update)}${(plan.isById ? update.newOid : update.source) ?? ''}:${update.ref}`;
  // More ids than this do not fit on a command line. Without a lease, a pattern's refs can go by name and lose nothing.
  const allFit = plan.updates.length <= NAMES_PER_COMMAND;
  const needsNaming = (update: PushUpdate): boolean =>
    isLeased(update) ? update.force || !!plan.isById : !!plan.isById && allFit && !update.ifPresent;
  // Naming a ref takes it out of the reach of a pattern.
  const outOfPatterns = plan.updates
    .filter((update) => update.namedBy === undefined && needsNaming(update))
    .map(exactly);
  const named = new Map(plan.updates.map((update) => [update.namedBy, update]));
  const rest = plan.explicit.map((text, index) => {
    const update = named.get(index);
    if (!update) return text;
    if (plan.isById && update.newOid) return exactly(update);
    const { source, destination } = parseRefspec(text);
    // Git may take a short name for another ref than the one that is leased.
    const ref = destination && request.leases?.[update.ref] === undefined ? destination : update.ref;
    return `${forceOf(update)}${source}:${ref}`;
  });
  return [...outOfPatterns, ...rest];
}

/** We push submodules ourselves, so that each has a report. Git only checks that none is left, which a dry run cannot. */
function recursionFlag({ setup }: PushPlan, request: PushOptions): string | undefined {
  const recursion = submoduleRecursion(setup.config, request);
  if (recursion === 'on-demand') return request.dryRun ? 'no' : 'check';
  return request.recurseSubmodules;
}

/** What the request, or else the configuration, asks for. */
export function submoduleRecursion(config: Config, { recurseSubmodules }: PushOptions): string | undefined {
  const key = config.lastOf('push.recursesubmodules', 'submodule.recurse');
  const configured = key === 'submodule.recurse' ? (config.flag(key) ? 'on-demand' : 'no') : key && config.get(key);
  return recurseSubmodules ?? configured;
}

export function pushConfig(plan: PushPlan, request: PushOptions, args: readonly string[]): Record<string, string> {
  const { name, configured } = plan.remote;
  // Git refuses refspecs for a mirror remote, and would force every ref past its lease.
  const leavesMirroring = configured && plan.setup.config.flag(`remote.${name}.mirror`) && args.at(-2) !== '--';
  return {
    'core.abbrev': 'no',
    // The rows say it better, and git's advice to pull is often wrong.
    'advice.pushUpdateRejected': 'false',
    // An empty value clears the configured list, which git would otherwise send in place of none.
    ...(request.pushOptions?.length === 0 ? { 'push.pushOption': '' } : {}),
    ...(leavesMirroring ? { [`remote.${name}.mirror`]: 'false' } : {}),
  };
}
