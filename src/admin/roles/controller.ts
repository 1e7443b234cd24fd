import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import type { CommandOptions, Outcome } from '../../commands/plan.js';
import { AssignRoleToUsers, CreateRole, DeleteRole, UpdateRole } from '../../commands/roles.js';
import { GetRole, ListRoles } from '../../queries/roles.js';
import type { Page } from '../../views/page.js';
import type { RoleView } from '../../views/roles.js';
import { UsesBuses } from '../requests/buses.js';
import { ADMIN_ROOT } from '../requests/paths.js';
import { ApiTags } from '../rest/openapi-decorators.js';
import { Changes, Options, Reads } from '../rest/route.js';
import { AtQuery } from '../schema/conventions.js';
import { RoleHoldersInput, RoleInput, RoleListQuery, RolePageShape, RolePatch, RoleShape } from './shapes.js';

@ApiTags('Roles')
@Controller(`${ADMIN_ROOT}/roles`)
export class RoleController extends UsesBuses {
  @Get()
  @Reads('List roles', RolePageShape)
  roles(@Query() query: RoleListQuery): Promise<Page<RoleView>> {
    return this.queries.execute(new ListRoles(query));
  }

  @Post()
  @Changes('Create a role', 201, RoleShape)
  createRole(@Body() input: RoleInput, @Options() options: CommandOptions): Promise<Outcome<RoleView>> {
    return this.commands.execute(new CreateRole(input, options));
  }

  @Get(':id')
  @Reads('Read a role', RoleShape)
  role(@Param('id') id: string, @Query() { at }: AtQuery): Promise<RoleView> {
    return this.queries.execute(new GetRole({ id, at }));
  }

  @Patch(':id')
  @Changes('Change a role; a list of permissions replaces the old one', 200, RoleShape)
  updateRole(
    @Param('id') id: string,
    @Body() patch: RolePatch,
    @Options() options: CommandOptions,
  ): Promise<Outcome<RoleView>> {
    return this.commands.execute(new UpdateRole({ id, patch }, options));
  }

  @Delete(':id')
  @Changes('Delete a role, and take it from its users', 204)
  deleteRole(@Param('id') id: string, @Options() options: CommandOptions): Promise<Outcome<undefined>> {
    return this.commands.execute(new DeleteRole({ id }, options));
  }

  @Post(':id/users')
  @Changes('Give a role to many users, as one atomic change', 204)
  assignRoleToUsers(
    @Param('id') id: string,
    @Body() { userIds, expiresAt }: RoleHoldersInput,
    @Options() options: CommandOptions,
  ): Promise<Outcome<undefined>> {
    return this.commands.execute(new AssignRoleToUsers({ id, userIds, expiresAt }, options));
  }
}
