CREATE TABLE `assetacl_behalf` (
  `token` varchar(32) NOT NULL,
  `user_id` varbinary(1020) NOT NULL,
  PRIMARY KEY (`token`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `assetacl_behalf` VALUES ('0c7ed5618257b24338ccdfa15c7d97d6', 0x31);
CREATE TABLE `assetacl_changes` (
  `id` bigint(20) NOT NULL,
  `token` varchar(32) NOT NULL,
  `made_at` datetime(6) NOT NULL,
  `actor` varbinary(1020) DEFAULT NULL,
  `kind` varchar(16) NOT NULL,
  `name` varbinary(1020) NOT NULL,
  `subject` varbinary(1040) DEFAULT NULL,
  `action` varbinary(400) DEFAULT NULL,
  `old_value` longtext DEFAULT NULL,
  `new_value` longtext DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `assetacl_changes_name` (`kind`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `assetacl_changes` VALUES (1, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'settings', '', NULL, NULL, '{"unknown_assets":"deny","admin_implies_all":true}', '{"guest_group":"Guest","default_group":"Registered","unknown_assets":"inherit","admin_implies_all":false,"users_asset":"people"}');
INSERT INTO `assetacl_changes` VALUES (2, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'group', 0x4775657374, NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO `assetacl_changes` VALUES (3, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'group', 0x522644203C636F72653E, NULL, NULL, NULL, '{"parent":"\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b"}');
INSERT INTO `assetacl_changes` VALUES (4, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'group', 0x52656769737465726564, NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO `assetacl_changes` VALUES (5, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'group', 0x5375706572205573657273, NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO `assetacl_changes` VALUES (6, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'group', 0xD090D0B2D182D0BED180D18B, NULL, NULL, NULL, '{"parent":"Registered"}');
INSERT INTO `assetacl_changes` VALUES (7, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'level', 0x5075626C6963, NULL, NULL, NULL, '{"id":1,"name":"Public","groups":["Public"]}');
INSERT INTO `assetacl_changes` VALUES (8, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'level', 0x5374616666, NULL, NULL, NULL, '{"id":3,"name":"Staff","groups":["\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b"]}');
INSERT INTO `assetacl_changes` VALUES (9, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'action', 0x646F632E65646974, NULL, NULL, NULL, '{"title":"Edit documents","on":["docs","folder.*"]}');
INSERT INTO `assetacl_changes` VALUES (10, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'action', 0x736974652E61646D696E, NULL, NULL, NULL, '{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}');
INSERT INTO `assetacl_changes` VALUES (11, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'action', 0x736974652E76696577, NULL, NULL, NULL, '{"title":"View"}');
INSERT INTO `assetacl_changes` VALUES (12, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'action', 0x736974652E7772697465, NULL, NULL, NULL, '{"title":"Write","implies":["site.view"]}');
INSERT INTO `assetacl_changes` VALUES (13, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'asset', 0x636F6E74656E74, NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO `assetacl_changes` VALUES (14, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x636F6E74656E74, 0xD090D0B2D182D0BED180D18B, 0x636F72652E65646974, NULL, '"allow"');
INSERT INTO `assetacl_changes` VALUES (15, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'asset', 0x636F6E74656E742E61727469636C652E3232, NULL, NULL, NULL, '{"level":3,"item":true}');
INSERT INTO `assetacl_changes` VALUES (16, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x636F6E74656E742E61727469636C652E3232, 0x5075626C6963, 0x636F72652E65646974, NULL, '"deny"');
INSERT INTO `assetacl_changes` VALUES (17, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'asset', 0x636F6E74656E742E63617465676F72792E33, NULL, NULL, NULL, '{"parent":"content","title":"O''Neil''s \\ud83d\\udcc1","level":3}');
INSERT INTO `assetacl_changes` VALUES (18, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x636F6E74656E742E63617465676F72792E33, 0x522644203C636F72653E, 0x636F72652E65646974, NULL, '"deny"');
INSERT INTO `assetacl_changes` VALUES (19, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'asset', 0x646F6373, NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO `assetacl_changes` VALUES (20, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'asset', 0x70656F706C65, NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO `assetacl_changes` VALUES (21, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x726F6F74, 0x5375706572205573657273, 0x636F72652E61646D696E, NULL, '"allow"');
INSERT INTO `assetacl_changes` VALUES (22, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'asset', 0x73697465, NULL, NULL, NULL, '{"parent":"root","title":"Sites"}');
INSERT INTO `assetacl_changes` VALUES (23, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'asset', 0x736974652E31, NULL, NULL, NULL, '{"parent":"site"}');
INSERT INTO `assetacl_changes` VALUES (24, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'member', 0x31, 0x757365723A31, NULL, NULL, '["Super Users"]');
INSERT INTO `assetacl_changes` VALUES (25, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'member', 0x3432, 0x757365723A3432, NULL, NULL, '["R&D <core>"]');
INSERT INTO `assetacl_changes` VALUES (26, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x636F6E74656E742E63617465676F72792E33, 0x757365723A3432, 0x636F72652E64656C657465, NULL, '"allow"');
INSERT INTO `assetacl_changes` VALUES (27, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'member', 0x3433, 0x757365723A3433, NULL, NULL, '["\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b"]');
INSERT INTO `assetacl_changes` VALUES (28, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x636F6E74656E742E63617465676F72792E33, 0x757365723A3433, 0x636F72652E65646974, NULL, '"deny"');
INSERT INTO `assetacl_changes` VALUES (29, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'member', 0x3434, 0x757365723A3434, NULL, NULL, '["\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b"]');
INSERT INTO `assetacl_changes` VALUES (30, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x646F6373, 0x757365723A3530, 0x646F632E65646974, NULL, '{"effect":"allow","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO `assetacl_changes` VALUES (31, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x646F6373, 0x757365723A3531, 0x646F632E65646974, NULL, '{"effect":"allow","until":"2001-01-31T18:00:00Z"}');
INSERT INTO `assetacl_changes` VALUES (32, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_member', 0x7465616D2E31, 0x757365723A3532, NULL, NULL, '{"until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO `assetacl_changes` VALUES (33, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_member', 0x7465616D2E31, 0x757365723A3533, NULL, NULL, '{"until":"2001-01-31T18:00:00Z"}');
INSERT INTO `assetacl_changes` VALUES (34, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_member', 0x7465616D2E32, 0x757365723A3534, NULL, NULL, '"member"');
INSERT INTO `assetacl_changes` VALUES (35, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_member', 0x7465616D2ED096, 0x757365723A3535, NULL, NULL, '"member"');
INSERT INTO `assetacl_changes` VALUES (36, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_member', 0x7465616D2E31, 0x757365723A3536, NULL, NULL, '"member"');
INSERT INTO `assetacl_changes` VALUES (37, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x646F6373, 0x757365723A3536, 0x646F632E65646974, NULL, '{"effect":"deny","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO `assetacl_changes` VALUES (38, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_member', 0x7465616D2E31, 0x757365723A3537, NULL, NULL, '"member"');
INSERT INTO `assetacl_changes` VALUES (39, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x646F6373, 0x757365723A3537, 0x646F632E65646974, NULL, '{"effect":"deny","until":"2001-01-31T18:00:00Z"}');
INSERT INTO `assetacl_changes` VALUES (40, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'member', 0x3538, 0x757365723A3538, NULL, NULL, '[{"group":"\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b","until":"2999-01-31T18:00:00.250000Z"}]');
INSERT INTO `assetacl_changes` VALUES (41, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'member', 0x3539, 0x757365723A3539, NULL, NULL, '[{"group":"\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b","until":"2001-01-31T18:00:00Z"}]');
INSERT INTO `assetacl_changes` VALUES (42, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x646F6373, 0x757365723A3630, 0x646F632E65646974, NULL, '[{"effect":"allow","until":"2999-01-31T18:00:00Z"},"deny"]');
INSERT INTO `assetacl_changes` VALUES (43, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x646F6373, 0x757365723A3631, 0x646F632E65646974, NULL, '[{"effect":"deny","until":"2999-01-31T18:00:00Z"},"allow"]');
INSERT INTO `assetacl_changes` VALUES (44, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x646F6373, 0x757365723A3632, 0x646F632E65646974, NULL, '[{"effect":"deny","until":"2001-01-31T18:00:00Z"},"allow"]');
INSERT INTO `assetacl_changes` VALUES (45, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x646F6373, 0x757365723A3633, 0x646F632E65646974, NULL, '[{"effect":"allow","until":"2001-01-31T18:00:00Z"},"deny"]');
INSERT INTO `assetacl_changes` VALUES (46, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'level', 0x5374616666, 0x757365723A37, NULL, NULL, '"allow"');
INSERT INTO `assetacl_changes` VALUES (47, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'rule', 0x736974652E31, 0x757365723A37, 0x736974652E7772697465, NULL, '"allow"');
INSERT INTO `assetacl_changes` VALUES (48, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'member', 0x7465616D2E31, 0x757365723A7465616D2E31, NULL, NULL, '["Registered"]');
INSERT INTO `assetacl_changes` VALUES (49, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_rule', 0x646F6373, 0x7465616D2E31, 0x646F632E65646974, NULL, '"allow"');
INSERT INTO `assetacl_changes` VALUES (50, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_rule', 0x666F6C6465722E35, 0x7465616D2E31, 0x636F72652E64656C657465, NULL, '"allow"');
INSERT INTO `assetacl_changes` VALUES (51, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_rule', 0x646F6373, 0x7465616D2E32, 0x646F632E65646974, NULL, '{"effect":"allow","until":"2001-01-31T18:00:00Z"}');
INSERT INTO `assetacl_changes` VALUES (52, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'team_rule', 0x646F6373, 0x7465616D2ED096, 0x646F632E65646974, NULL, '{"effect":"allow","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO `assetacl_changes` VALUES (53, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'applied', 0x636F6E74656E742E61727469636C652E3232, NULL, NULL, NULL, '{"level":3,"rules":[["Public","core.edit",false]],"only_from":"policy.toml"}');
INSERT INTO `assetacl_changes` VALUES (54, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'retired_level', 0x5375627363726962657273, NULL, NULL, NULL, '{"id":5,"name":"Subscribers"}');
INSERT INTO `assetacl_changes` VALUES (55, '0c7ed5618257b24338ccdfa15c7d97d6', '2026-12-24 22:50:05.272206', NULL, 'retired_asset', 0x736974652E33, NULL, NULL, NULL, '{"parent":"site"}');
INSERT INTO `assetacl_changes` VALUES (56, 'a393b3e341080cb09c13607ed0c7413d', '2026-12-24 22:50:05.288145', 0x31, 'level', 0x476F6E65, NULL, NULL, NULL, '{"id":9,"name":"Gone","groups":[]}');
INSERT INTO `assetacl_changes` VALUES (57, 'a393b3e341080cb09c13607ed0c7413d', '2026-12-24 22:50:05.288145', 0x31, 'asset', 0x676F6E65, NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO `assetacl_changes` VALUES (58, 'f82f9b978a8524ee6320dd8a5665016b', '2026-12-24 22:50:05.294509', 0x31, 'level', 0x476F6E65, NULL, NULL, '{"id":9,"name":"Gone","groups":[]}', NULL);
INSERT INTO `assetacl_changes` VALUES (59, 'f82f9b978a8524ee6320dd8a5665016b', '2026-12-24 22:50:05.294509', 0x31, 'asset', 0x676F6E65, NULL, NULL, '{"parent":"root"}', NULL);
CREATE TABLE `assetacl_ends` (
  `user_id` varbinary(1020) NOT NULL,
  `kind` varchar(16) NOT NULL,
  `target` varbinary(1020) NOT NULL,
  `action` varbinary(400) NOT NULL,
  `ends_at` varchar(32) NOT NULL,
  PRIMARY KEY (`user_id`,`kind`,`target`,`action`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `assetacl_ends` VALUES (0x3530, 'asset', 0x646F6373, 0x646F632E65646974, '2999-01-31T18:00:00.250000Z');
INSERT INTO `assetacl_ends` VALUES (0x3531, 'asset', 0x646F6373, 0x646F632E65646974, '2001-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x3532, 'team', 0x7465616D2E31, '', '2999-01-31T18:00:00.250000Z');
INSERT INTO `assetacl_ends` VALUES (0x3533, 'team', 0x7465616D2E31, '', '2001-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x3536, 'asset', 0x646F6373, 0x646F632E65646974, '2999-01-31T18:00:00.250000Z');
INSERT INTO `assetacl_ends` VALUES (0x3537, 'asset', 0x646F6373, 0x646F632E65646974, '2001-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x3538, 'group', 0xD090D0B2D182D0BED180D18B, '', '2999-01-31T18:00:00.250000Z');
INSERT INTO `assetacl_ends` VALUES (0x3539, 'group', 0xD090D0B2D182D0BED180D18B, '', '2001-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x3630, 'asset', 0x646F6373, 0x646F632E65646974, '2999-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x3631, 'asset', 0x646F6373, 0x646F632E65646974, '2999-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x3632, 'asset', 0x646F6373, 0x646F632E65646974, '2001-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x3633, 'asset', 0x646F6373, 0x646F632E65646974, '2001-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x7465616D2E32, 'team rule', 0x646F6373, 0x646F632E65646974, '2001-01-31T18:00:00Z');
INSERT INTO `assetacl_ends` VALUES (0x7465616D2ED096, 'team rule', 0x646F6373, 0x646F632E65646974, '2999-01-31T18:00:00.250000Z');
CREATE TABLE `assetacl_entries` (
  `kind` varchar(16) NOT NULL,
  `name` varbinary(1020) NOT NULL,
  `definition` longtext DEFAULT NULL,
  `revision` bigint(20) NOT NULL,
  PRIMARY KEY (`kind`,`name`),
  KEY `assetacl_entries_revision` (`revision`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `assetacl_entries` VALUES ('action', 0x646F632E65646974, '{"title":"Edit documents","on":["docs","folder.*"]}', 55);
INSERT INTO `assetacl_entries` VALUES ('action', 0x736974652E61646D696E, '{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}', 55);
INSERT INTO `assetacl_entries` VALUES ('action', 0x736974652E76696577, '{"title":"View"}', 55);
INSERT INTO `assetacl_entries` VALUES ('action', 0x736974652E7772697465, '{"title":"Write","implies":["site.view"]}', 55);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x636F6E74656E74, '{"parent":"root","rules":[["\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b","core.edit",true]]}', 55);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x636F6E74656E742E61727469636C652E3232, '{"level":3,"item":true,"rules":[["Public","core.edit",false]]}', 55);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x636F6E74656E742E63617465676F72792E33, '{"parent":"content","title":"O''Neil''s \\ud83d\\udcc1","level":3,"rules":[["R&D <core>","core.edit",false]]}', 55);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x646F6373, '{"parent":"root"}', 55);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x676F6E65, NULL, 59);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x70656F706C65, '{"parent":"root"}', 55);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x726F6F74, '{"rules":[["Super Users","core.admin",true]]}', 55);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x73697465, '{"parent":"root","title":"Sites"}', 55);
INSERT INTO `assetacl_entries` VALUES ('asset', 0x736974652E31, '{"parent":"site"}', 55);
INSERT INTO `assetacl_entries` VALUES ('group', 0x4775657374, '{"parent":"Public"}', 55);
INSERT INTO `assetacl_entries` VALUES ('group', 0x5075626C6963, '{}', 0);
INSERT INTO `assetacl_entries` VALUES ('group', 0x522644203C636F72653E, '{"parent":"\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b"}', 55);
INSERT INTO `assetacl_entries` VALUES ('group', 0x52656769737465726564, '{"parent":"Public"}', 55);
INSERT INTO `assetacl_entries` VALUES ('group', 0x5375706572205573657273, '{"parent":"Public"}', 55);
INSERT INTO `assetacl_entries` VALUES ('group', 0xD090D0B2D182D0BED180D18B, '{"parent":"Registered"}', 55);
INSERT INTO `assetacl_entries` VALUES ('level', 0x31, '{"name":"Public","groups":["Public"]}', 55);
INSERT INTO `assetacl_entries` VALUES ('level', 0x33, '{"name":"Staff","groups":["\\u0410\\u0432\\u0442\\u043e\\u0440\\u044b"]}', 55);
INSERT INTO `assetacl_entries` VALUES ('level', 0x39, NULL, 59);
INSERT INTO `assetacl_entries` VALUES ('settings', '', '{"guest_group":"Guest","default_group":"Registered","unknown_assets":"inherit","admin_implies_all":false,"users_asset":"people"}', 55);
CREATE TABLE `assetacl_grants` (
  `user_id` varbinary(1020) NOT NULL,
  `kind` varchar(16) NOT NULL,
  `target` varbinary(1020) NOT NULL,
  `action` varbinary(400) NOT NULL,
  `allowed` smallint(6) NOT NULL,
  PRIMARY KEY (`user_id`,`kind`,`target`,`action`),
  KEY `assetacl_grants_target` (`kind`,`target`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `assetacl_grants` VALUES (0x31, 'group', 0x5375706572205573657273, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3432, 'asset', 0x636F6E74656E742E63617465676F72792E33, 0x636F72652E64656C657465, 1);
INSERT INTO `assetacl_grants` VALUES (0x3432, 'group', 0x522644203C636F72653E, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3433, 'asset', 0x636F6E74656E742E63617465676F72792E33, 0x636F72652E65646974, 0);
INSERT INTO `assetacl_grants` VALUES (0x3433, 'group', 0xD090D0B2D182D0BED180D18B, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3434, 'group', 0xD090D0B2D182D0BED180D18B, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3530, 'asset', 0x646F6373, 0x646F632E65646974, 1);
INSERT INTO `assetacl_grants` VALUES (0x3531, 'asset', 0x646F6373, 0x646F632E65646974, 1);
INSERT INTO `assetacl_grants` VALUES (0x3532, 'team', 0x7465616D2E31, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3533, 'team', 0x7465616D2E31, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3534, 'team', 0x7465616D2E32, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3535, 'team', 0x7465616D2ED096, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3536, 'asset', 0x646F6373, 0x646F632E65646974, 0);
INSERT INTO `assetacl_grants` VALUES (0x3536, 'team', 0x7465616D2E31, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3537, 'asset', 0x646F6373, 0x646F632E65646974, 0);
INSERT INTO `assetacl_grants` VALUES (0x3537, 'team', 0x7465616D2E31, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3538, 'group', 0xD090D0B2D182D0BED180D18B, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3539, 'group', 0xD090D0B2D182D0BED180D18B, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x3630, 'asset', 0x646F6373, 0x646F632E65646974, 1);
INSERT INTO `assetacl_grants` VALUES (0x3630, 'later rule', 0x646F6373, 0x646F632E65646974, 0);
INSERT INTO `assetacl_grants` VALUES (0x3631, 'asset', 0x646F6373, 0x646F632E65646974, 0);
INSERT INTO `assetacl_grants` VALUES (0x3631, 'later rule', 0x646F6373, 0x646F632E65646974, 1);
INSERT INTO `assetacl_grants` VALUES (0x3632, 'asset', 0x646F6373, 0x646F632E65646974, 0);
INSERT INTO `assetacl_grants` VALUES (0x3632, 'later rule', 0x646F6373, 0x646F632E65646974, 1);
INSERT INTO `assetacl_grants` VALUES (0x3633, 'asset', 0x646F6373, 0x646F632E65646974, 1);
INSERT INTO `assetacl_grants` VALUES (0x3633, 'later rule', 0x646F6373, 0x646F632E65646974, 0);
INSERT INTO `assetacl_grants` VALUES (0x37, 'asset', 0x736974652E31, 0x736974652E7772697465, 1);
INSERT INTO `assetacl_grants` VALUES (0x37, 'level', 0x33, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x7465616D2E31, 'group', 0x52656769737465726564, '', 1);
INSERT INTO `assetacl_grants` VALUES (0x7465616D2E31, 'team rule', 0x646F6373, 0x646F632E65646974, 1);
INSERT INTO `assetacl_grants` VALUES (0x7465616D2E31, 'team rule', 0x666F6C6465722E35, 0x636F72652E64656C657465, 1);
INSERT INTO `assetacl_grants` VALUES (0x7465616D2E32, 'team rule', 0x646F6373, 0x646F632E65646974, 1);
INSERT INTO `assetacl_grants` VALUES (0x7465616D2ED096, 'team rule', 0x646F6373, 0x646F632E65646974, 1);
CREATE TABLE `assetacl_state` (
  `id` int(11) NOT NULL,
  `revision` bigint(20) NOT NULL,
  `token` varchar(32) NOT NULL,
  `last_level_id` int(11) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `assetacl_state` VALUES (1, 59, 'f82f9b978a8524ee6320dd8a5665016b', 9);
CREATE TABLE `assetacl_version` (
  `version_num` varchar(32) NOT NULL,
  PRIMARY KEY (`version_num`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `assetacl_version` VALUES ('0002');
