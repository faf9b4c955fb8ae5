import { BRANCHES_READY, type Command, type Contribution } from './contribution';

const inTitle = (group: string): Command['menus'] => [{ menu: 'view/title', when: BRANCHES_READY, group }];
const inSourceControl = (order: number): Pick<Command, 'palette' | 'menus'> => ({
  palette: false,
  menus: [{ menu: 'scm/title', when: 'scmProvider == git && refledger.state == ready', group: `1_refledger@${order}` }],
});

export const contribution: Contribution = {
  commands: [
    { id: 'sync', title: 'Sync', icon: 'sync', menus: inTitle('navigation@0.5') },
    { id: 'syncBranch', title: 'Sync', icon: 'sync', palette: false, itemMenu: '0_sync', inline: true },
    { id: 'pull', title: 'Pull', icon: 'repo-pull', menus: inTitle('0_sync@1') },
    { id: 'pullBranch', title: 'Pull', icon: 'repo-pull', palette: false, itemMenu: '0_sync' },
    { id: 'syncAll', title: 'Sync All', icon: 'sync', menus: inTitle('0_sync@2') },
    { id: 'updateFromBase', title: 'Update from Base', icon: 'layers', itemMenu: '0_sync', inline: true },
    { id: 'setBase', title: 'Set Base…', icon: 'git-branch', itemMenu: '0_sync' },
    { id: 'cleanUp', title: 'Clean Up…', icon: 'trash', menus: inTitle('0_sync@3') },
    { id: 'cleanUpBranch', title: 'Clean Up…', icon: 'trash', palette: false, itemMenu: '0_sync', inline: true },
    {
      id: 'followDefaultBranch',
      title: 'Follow the Rename',
      palette: false,
      icon: 'arrow-right',
      itemMenu: '0_sync',
      inline: true,
    },
    { id: 'previewSync', title: 'Preview Sync', palette: false, icon: 'eye' },
    { id: 'previewSyncBranch', title: 'Preview Sync', icon: 'eye', palette: false, itemMenu: '2_preview' },
    { id: 'previewPull', title: 'Preview Pull', palette: false, icon: 'eye' },
    { id: 'previewSyncAll', title: 'Preview Sync All', palette: false, icon: 'eye' },
    { id: 'syncFromSourceControl', title: 'Sync with RefLedger', icon: 'sync', ...inSourceControl(1) },
    { id: 'fetchFromSourceControl', title: 'Fetch with RefLedger', icon: 'repo-fetch', ...inSourceControl(2) },
    { id: 'pushFromSourceControl', title: 'Push with RefLedger', icon: 'repo-push', ...inSourceControl(3) },
  ],
};
