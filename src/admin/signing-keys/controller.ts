import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import type { CommandOptions, Outcome } from '../../commands/plan.js';
import { DeleteKey, RotateKeys } from '../../commands/signing-keys.js';
import { ListKeys } from '../../queries/signing-keys.js';
import type { Page } from '../../views/page.js';
import type { KeyView } from '../../views/signing-keys.js';
import { UsesBuses } from '../requests/buses.js';
import { ADMIN_ROOT } from '../requests/paths.js';
import { ApiBody, ApiTags } from '../rest/openapi-decorators.js';
import { Changes, Options, Reads } from '../rest/route.js';
import { ListQuery } from '../schema/conventions.js';
import { KeyPageShape, KeyRotationInput } from './shapes.js';

@ApiTags('Signing keys')
@Controller(`${ADMIN_ROOT}/keys`)
export class KeyController extends UsesBuses {
  @Get()
  @Reads('List the signing keys', KeyPageShape)
  keys(@Query() query: ListQuery): Promise<Page<KeyView>> {
    return this.queries.execute(new ListKeys(query));
  }

  @Post('rotate')
  @Changes('Hand over to the next keys', 200, KeyPageShape)
  @ApiBody({ type: KeyRotationInput, required: false })
  rotateKeys(@Body() input: KeyRotationInput, @Options() options: CommandOptions): Promise<Outcome<Page<KeyView>>> {
    return this.commands.execute(new RotateKeys(input, options));
  }

  @Delete(':kid')
  @Changes('Withdraw a compromised key, and every token it signed', 204)
  deleteKey(@Param('kid') kid: string, @Options() options: CommandOptions): Promise<Outcome<undefined>> {
    return this.commands.execute(new DeleteKey({ kid }, options));
  }
}
