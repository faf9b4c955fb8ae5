import type { PushOptions } from '../../model/requests';
import { pushAgainStep } from '../again';
import type { Remedy } from '../remedy';

/** The option was refused for the whole push, so the whole push goes again with these in its place. */
function pushWith(id: string, title: string, options: PushOptions): Remedy {
  return { id, title, icon: 'repo-push', steps: ({ report }) => [pushAgainStep({ report }, { options })] };
}

export const pushWithoutHook: Remedy = {
  ...pushWith('pushWithoutHook', 'Push Without the Hook…', { noVerify: true }),
  isOffered: ({ problem }) => !problem?.hookUploadsLfs,
  confirmation: ({ report }) => ({ kind: 'skip-hook', refs: report.refs.map(({ ref }) => ref) }),
};
export const pushWithoutAtomic = pushWith('pushWithoutAtomic', 'Push Each Ref on Its Own', { atomic: false });
export const pushWithoutOptions = pushWith('pushWithoutOptions', 'Push Without Server Options', { pushOptions: [] });
export const pushUnsigned = pushWith('pushUnsigned', 'Push Unsigned', { signed: false });
export const pushSubmodules = pushWith('pushSubmodules', 'Push Submodules Too', { recurseSubmodules: 'on-demand' });
