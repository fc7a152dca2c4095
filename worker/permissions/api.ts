import type { Permissions } from '../../core/policy/grants.ts';
import type { PermissionsChange, PermissionsReport } from '../../core/tools/settings/permissions.ts';

export interface PermissionsApi {
  /** What holds in the session's project on its machine, after `change` if one is given. */
  permissions(id: string, change?: PermissionsChange): Promise<PermissionsReport>;
  /** Replaces the session's own rules. Rejects with `bad_rule`. */
  setPermissions(id: string, permissions: Permissions): Promise<void>;
}
