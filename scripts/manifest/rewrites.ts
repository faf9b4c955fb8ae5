import type { Contribution } from './contribution';

export const contribution: Contribution = {
  settings: {
    'push.warnAboveMegabytes': {
      type: 'number',
      default: 0,
      minimum: 0,
      maximum: 1_000_000,
      scope: 'resource',
      description:
        'Warn before a push that holds a file larger than this many MiB. With 0, warn only at the known limit of GitHub and GitLab.com.',
    },
  },
};
