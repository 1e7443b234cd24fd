import { SetMetadata, type Type } from '@nestjs/common';

type Load = () => Promise<Type[]>;

const RESOLVERS = Symbol("a topic's resolvers");

/** Names a topic module's resolvers. They are imported only once GraphQL is first asked for. */
export const Resolvers = (load: Load): ClassDecorator => SetMetadata(RESOLVERS, load);

export async function resolversOfTopic(topic: Type): Promise<Type[]> {
  return (Reflect.getMetadata(RESOLVERS, topic) as Load | undefined)?.() ?? [];
}
