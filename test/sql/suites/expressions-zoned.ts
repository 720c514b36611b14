import { expand, table } from '../support/expression-table.js';

const expressions = expand(`
CAST(lt AS «STRING¦DATE¦TIME¦TIMESTAMP(3)¦TIMESTAMP_LTZ(0)»)
CAST(«ts¦tn¦dt¦tm¦tx» AS TIMESTAMP_LTZ(6))
TIMESTAMPDIFF(SECOND, TO_TIMESTAMP_LTZ(0, 0), CAST(ts AS TIMESTAMP_LTZ(3)))
EXTRACT(«YEAR¦DAY¦DOW¦HOUR¦EPOCH» FROM «lt¦ts»)
«FLOOR¦CEIL»(lt TO «YEAR¦MONTH¦WEEK¦DAY¦HOUR»)
lt «+¦-» INTERVAL «'1' DAY¦'1' MONTH¦'1' HOUR»
«lt = ts¦lt < ts¦tn > lt¦lt > '2021-11-07 01:15:00'¦lt > dt¦ARRAY[lt]¦JSON_STRING(lt)¦COALESCE(lt, ts)»
DATE_FORMAT(«lt¦ts¦tx», 'yyyy-MM-dd HH:mm')
«UNIX_TIMESTAMP¦TO_TIMESTAMP¦TO_TIMESTAMP_LTZ¦TO_DATE»(«tx¦DATE_FORMAT(ts, 'yyyy-MM-dd HH:mm:ss')»)
FROM_UNIXTIME(i«¦, 'HH:mm z Z XXX X'¦, 'zzzz'»)
TO_TIMESTAMP_LTZ(i, «0¦3»)
`);

export default { ...table, timeZone: 'America/Los_Angeles', expressions };
