export { settleByRefs as settleFollowedForces } from './solved-outside'; // SHIM
