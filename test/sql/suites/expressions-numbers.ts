import { expand, table } from '../support/expression-table.js';

const expressions = expand(`
«ti¦si¦i¦l¦f¦d¦dc¦dw¦dz» «+¦*¦/¦%» «ti¦i¦l¦f¦d¦dc¦dw»
«i¦l¦dc¦dw¦d» - «si¦l¦dc¦dz¦1.5¦2e0»
«i¦l¦dc¦dw» «*¦/» «0.908¦3¦10000000000»
MOD(«ti¦i¦l¦dc¦dz», «n¦l¦dc¦7¦2.5¦dz»)
«-¦+»«ti¦i¦l¦f¦d¦dc¦dw»
«ABS¦SIGN¦FLOOR¦CEIL¦ROUND¦TRUNCATE»(«ti¦si¦i¦l¦f¦d¦dc¦dw¦-2.5¦num»)
«ROUND¦TRUNCATE»(«ti¦i¦l¦f¦d¦dc¦dw», «2¦1¦-1¦-3¦20¦n»)
«SQRT¦LN¦LOG10¦LOG2¦LOG¦EXP¦SIN¦COS¦TAN¦COT¦ASIN¦ACOS¦ATAN¦SINH¦COSH¦TANH¦DEGREES¦RADIANS»(«n¦d¦dc»)
«POWER¦ATAN2¦LOG»(«n¦d¦dc», «n¦0.5»)
«PI¦PI()¦E()¦CEILING(dc)¦POWER(1, CAST('NaN' AS DOUBLE))¦RAND(1) < 1¦RAND(i)¦RAND_INTEGER(i, 10)¦RAND_INTEGER(n, 16)»
«BIN¦HEX¦CHR»(«ti¦i¦l»)
«1¦2147483648¦-2147483648¦-9223372036854775808¦9223372036854775808¦1.50¦0.05¦.5¦5.¦00.10¦0.0¦1e3¦1.5E-3¦-0e0¦1e400»
«1.0/8.0¦2.0/(-3)¦1/0¦1.0/0¦1e0/0¦7/2¦-7/2¦-7 % 2¦2147483647 + 1¦1514356320000 / 60000¦0.1 + 0.2¦1e-1 + 0.2¦1.0/3*3»
«num + 1¦num * 1.5¦num / d¦'2' + '3'¦i + NULL¦NULL + dc¦b + 1¦POWER(num, 2)¦SQRT('4')¦ABS(NULL)¦MOD('7', 2)¦-num»
«i¦l¦f¦d¦dc¦dw» «=¦<¦>=» «ti¦l¦f¦dc¦1.5¦0.1¦9007199254740992»
«GREATEST¦LEAST»(«i, n¦i, l, dc¦d, dc¦f, i¦s, u¦dt, DATE '2020-01-01'¦ts, tn¦1, NULL¦i, s¦b, TRUE»)
HASH_CODE(«b¦ti¦i¦l¦f¦d¦s¦dt¦tm»)
`);

export default { ...table, expressions };
