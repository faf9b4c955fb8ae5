import type { Worktree } from '../../git/worktree';
import type { Setup } from '../../git/config';
import { expandTagShorthand, HEADS, TAGS } from '../../git/refspec';
import { defaultFetchRemote, type Remote } from '../../git/remotes';
import { hasFeature } from '../../git/version';
import { fail } from '../../model/problem';
import type { PushOptions } from '../../model/requests';

/** A push with git's defaults and shorthands spelt out. */
export interface SpeltOutPush {
  /** The refspecs of the request, as git is given them. */
  given: string[];
  /** Refspecs that say the same as the request, its flags and the configuration together. */
  explicit: string[];
  prune: boolean;
  /** The current branch has no upstream, and this push gives it one. */
  publishes: boolean;
  /** `push.default` chose the current branch. */
  ofCurrentBranch: boolean;
}

export function spellOutPush(worktree: Worktree, setup: Setup, remote: Remote, request: PushOptions): SpeltOutPush {
  const { config } = setup;
  const given = givenRefspecs(request);
  const mirrors =
    request.mirror === true || (given.length === 0 && config.flag(`remote.${remote.name}.mirror`) === true);
  refuseContradictions({ ...request, mirror: mirrors }, given);
  const base = { given, prune: request.prune === true, publishes: false, ofCurrentBranch: false };
  if (mirrors) return { ...base, explicit: ['+refs/*:refs/*'], prune: true };

  const asked = [
    ...given,
    ...(request.all ? [`${HEADS}*:${HEADS}*`] : []),
    ...(request.tags ? [`${TAGS}*:${TAGS}*`] : []),
  ];
  const explicit = asked.length > 0 ? asked : config.all(`remote.${remote.name}.push`);
  if (explicit.length > 0) return { ...base, explicit };
  if (pushDefault(setup) === 'matching') return { ...base, explicit: [':'] };
  return { ...base, ...currentBranchDestination(worktree, setup, remote, request), ofCurrentBranch: true };
}

function givenRefspecs({ refspecs = [], delete: deletes }: PushOptions): string[] {
  // With both sides named, no configured refspec can send `tag v1` elsewhere.
  if (!deletes) return expandTagShorthand(refspecs, (tag) => `${tag}:${tag}`);
  const names = expandTagShorthand(refspecs, (tag) => tag);
  if (names.length === 0 || names.some((name) => name === '' || name.includes(':')))
    fail('bad-refspec', 'To delete, give the plain names of remote refs.');
  return names.map((name) => `:${name}`);
}

/** Git refuses these too, but does not see the flags when we spell them out as refspecs. */
function refuseContradictions(request: PushOptions, given: readonly string[]): void {
  const [first, second] = (['delete', 'all', 'mirror', 'tags'] as const).filter((flag) => request[flag]);
  if (second) fail('bad-request', `--${first} and --${second} cannot be used together.`);
  if (given.length > 0 && (first === 'all' || first === 'mirror'))
    fail('bad-request', `--${first} cannot be combined with refspecs.`);
}

export function pushDefault({ config }: Setup): string {
  return (config.get('push.default') ?? 'simple').replace('tracking', 'upstream');
}

function currentBranchDestination(
  worktree: Worktree,
  setup: Setup,
  remote: Remote,
  request: PushOptions,
): Pick<SpeltOutPush, 'explicit' | 'publishes'> {
  const { config, branch } = setup;
  const mode = pushDefault(setup);
  if (mode === 'nothing') fail('bad-request', 'push.default is "nothing", so a push has to name its refs.');
  if (!branch) fail('detached-head', 'HEAD is detached: there is no current branch to push.');
  const ref = HEADS + branch;
  const merges = config.all(`branch.${branch}.merge`);
  const autoSetup = hasFeature(worktree.version, 'autoSetupRemote') && config.flag('push.autosetupremote') === true;
  const publishes = merges.length === 0 && (autoSetup || request.setUpstream === true);
  const sameRemote = remote.name === defaultFetchRemote(worktree, setup);
  if (mode === 'upstream' && !sameRemote)
    fail('no-upstream', `${branch} has no upstream on ${remote.name}, and push.default is "upstream".`, {
      branch: ref,
    });
  if (mode === 'current' || !sameRemote || publishes) return { explicit: [`${ref}:${ref}`], publishes };

  const [upstream] = merges;
  if (!upstream || !config.get(`branch.${branch}.remote`))
    fail('no-upstream', `The branch ${branch} has no upstream branch.`, { branch: ref });
  if (merges.length > 1) fail('bad-request', `The branch ${branch} has several upstream branches.`);
  if (mode === 'simple' && upstream !== ref)
    fail('no-upstream', `The upstream of ${branch} has another name, ${upstream}, and push.default is "simple".`, {
      branch: ref,
    });
  return { explicit: [`${ref}:${upstream}`], publishes };
}
