import { BRANCHES_READY, type Contribution } from './contribution';

export const contribution: Contribution = {
  commands: [
    {
      id: 'fetch',
      title: 'Fetch',
      icon: 'repo-fetch',
      menus: [{ menu: 'view/title', when: BRANCHES_READY, group: 'navigation@1' }],
    },
    { id: 'fetchRemote', title: 'Fetch', icon: 'repo-fetch', palette: false, itemMenu: '1_main', inline: true },
    {
      id: 'push',
      title: 'Push',
      icon: 'repo-push',
      menus: [{ menu: 'view/title', when: BRANCHES_READY, group: 'navigation@2' }],
    },
    { id: 'pushBranch', title: 'Push', icon: 'repo-push', palette: false, itemMenu: '1_main', inline: true },
    { id: 'previewPushBranch', title: 'Preview Push', icon: 'eye', palette: false, itemMenu: '2_preview' },
    {
      id: 'fetchAll',
      title: 'Fetch from All Remotes',
      icon: 'repo-fetch',
    },
    {
      id: 'fetchWithOptions',
      title: 'Fetch…',
      icon: 'repo-fetch',
      menus: [{ menu: 'view/title', when: BRANCHES_READY, group: '1_fetch@2' }],
    },
    {
      id: 'pushWithOptions',
      title: 'Push…',
      icon: 'repo-push',
      menus: [{ menu: 'view/title', when: BRANCHES_READY, group: '1_fetch@3' }],
    },
    { id: 'forcePush', title: 'Force Push with Lease…', palette: false, icon: 'repo-force-push', itemMenu: '1_main' },
    {
      id: 'previewFetch',
      title: 'Preview Fetch',
      palette: false,
      icon: 'eye',
    },
    { id: 'previewFetchRemote', title: 'Preview Fetch', icon: 'eye', palette: false, itemMenu: '2_preview' },
    {
      id: 'previewPush',
      title: 'Preview Push',
      palette: false,
      icon: 'eye',
    },
    {
      id: 'preview',
      title: 'Preview…',
      icon: 'eye',
      menus: [{ menu: 'view/title', when: BRANCHES_READY, group: '1_fetch@4' }],
    },
    { id: 'applyPreview', title: 'Apply Preview', palette: false, icon: 'check', itemMenu: '1_main', inline: true },
    {
      id: 'applyPreviewAs',
      title: 'Apply Preview in Another Mode…',
      palette: false,
      icon: 'check',
      itemMenu: '1_main',
    },
    {
      id: 'discardPreview',
      title: 'Discard Preview',
      palette: false,
      icon: 'close',
      itemMenu: '1_main',
      menus: [
        {
          menu: 'view/item/context',
          when: 'view =~ /^refledger\\./ && viewItem =~ /\\bdiscardPreview\\b/',
          group: 'inline@2',
        },
      ],
    },
    {
      id: 'chooseFetchMode',
      title: 'Choose Fetch Mode…',
      palette: false,
    },
    {
      id: 'chooseAtomicPush',
      title: 'Choose When to Push Atomically…',
      palette: false,
    },
    {
      id: 'pauseAutoFetch',
      title: 'Pause Auto-Fetch',
      palette: false,
      icon: 'debug-pause',
    },
    {
      id: 'resumeAutoFetch',
      title: 'Resume Auto-Fetch',
      palette: false,
      icon: 'debug-start',
      menus: [
        { menu: 'view/title', when: 'view == refledger.branches && refledger.autoFetchPaused', group: 'navigation@3' },
      ],
    },
    {
      id: 'autoFetchMenu',
      title: 'Auto-Fetch…',
      menus: [{ menu: 'view/title', when: BRANCHES_READY, group: '4_view@0' }],
    },
    { id: 'enableRemoteAutoFetch', title: 'Auto-Fetch This Remote', icon: 'sync', palette: false, itemMenu: '5_auto' },
    {
      id: 'disableRemoteAutoFetch',
      title: 'Do Not Auto-Fetch This Remote',
      icon: 'sync-ignored',
      palette: false,
      itemMenu: '5_auto',
    },
    {
      id: 'cancel',
      title: 'Cancel',
      icon: 'stop-circle',
      palette: 'refledger.busy',
      menus: [{ menu: 'view/title', when: 'view == refledger.branches && refledger.busy', group: 'navigation@0' }],
    },
    {
      id: 'refresh',
      title: 'Refresh',
      palette: false,
      icon: 'refresh',
      menus: [{ menu: 'view/title', when: 'view == refledger.branches', group: '4_view@1' }],
    },
    {
      id: 'showLog',
      title: 'Show Log',
      icon: 'output',
      menus: [{ menu: 'view/title', when: 'view == refledger.activity', group: '2_view@1' }],
    },
  ],
};
