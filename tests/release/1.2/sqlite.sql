CREATE TABLE assetacl_behalf (
	token VARCHAR(32) NOT NULL,
	user_id VARCHAR(255) NOT NULL,
	PRIMARY KEY (token)
);
INSERT INTO "assetacl_behalf" VALUES ('da7983fd768acb3a19b0eb39916f2e1a', '1');
CREATE TABLE assetacl_changes (
	id BIGINT NOT NULL,
	token VARCHAR(32) NOT NULL,
	made_at DATETIME NOT NULL,
	actor VARCHAR(255),
	kind VARCHAR(16) NOT NULL,
	name VARCHAR(255) NOT NULL,
	subject VARCHAR(260),
	action VARCHAR(100),
	old_value TEXT,
	new_value TEXT,
	PRIMARY KEY (id)
);
INSERT INTO "assetacl_changes" VALUES (1, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'settings', '', NULL, NULL, '{"unknown_assets":"deny","admin_implies_all":true}', '{"guest_group":"Guest","default_group":"Registered","unknown_assets":"inherit","admin_implies_all":false,"users_asset":"people"}');
INSERT INTO "assetacl_changes" VALUES (2, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'group', 'Guest', NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES (3, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'group', 'R&D <core>', NULL, NULL, NULL, '{"parent":"\u0410\u0432\u0442\u043e\u0440\u044b"}');
INSERT INTO "assetacl_changes" VALUES (4, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'group', 'Registered', NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES (5, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'group', 'Super Users', NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES (6, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'group', 'Авторы', NULL, NULL, NULL, '{"parent":"Registered"}');
INSERT INTO "assetacl_changes" VALUES (7, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'level', 'Public', NULL, NULL, NULL, '{"id":1,"name":"Public","groups":["Public"]}');
INSERT INTO "assetacl_changes" VALUES (8, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'level', 'Staff', NULL, NULL, NULL, '{"id":3,"name":"Staff","groups":["\u0410\u0432\u0442\u043e\u0440\u044b"]}');
INSERT INTO "assetacl_changes" VALUES (9, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'action', 'doc.edit', NULL, NULL, NULL, '{"title":"Edit documents","on":["docs","folder.*"]}');
INSERT INTO "assetacl_changes" VALUES (10, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'action', 'site.admin', NULL, NULL, NULL, '{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}');
INSERT INTO "assetacl_changes" VALUES (11, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'action', 'site.view', NULL, NULL, NULL, '{"title":"View"}');
INSERT INTO "assetacl_changes" VALUES (12, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'action', 'site.write', NULL, NULL, NULL, '{"title":"Write","implies":["site.view"]}');
INSERT INTO "assetacl_changes" VALUES (13, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'asset', 'content', NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO "assetacl_changes" VALUES (14, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'content', 'Авторы', 'core.edit', NULL, '"allow"');
INSERT INTO "assetacl_changes" VALUES (15, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'asset', 'content.article.22', NULL, NULL, NULL, '{"level":3,"item":true}');
INSERT INTO "assetacl_changes" VALUES (16, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'content.article.22', 'Public', 'core.edit', NULL, '"deny"');
INSERT INTO "assetacl_changes" VALUES (17, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'asset', 'content.category.3', NULL, NULL, NULL, '{"parent":"content","title":"O''Neil''s \ud83d\udcc1","level":3}');
INSERT INTO "assetacl_changes" VALUES (18, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'content.category.3', 'R&D <core>', 'core.edit', NULL, '"deny"');
INSERT INTO "assetacl_changes" VALUES (19, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'asset', 'docs', NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO "assetacl_changes" VALUES (20, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'asset', 'people', NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO "assetacl_changes" VALUES (21, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'root', 'Super Users', 'core.admin', NULL, '"allow"');
INSERT INTO "assetacl_changes" VALUES (22, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'asset', 'site', NULL, NULL, NULL, '{"parent":"root","title":"Sites"}');
INSERT INTO "assetacl_changes" VALUES (23, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'asset', 'site.1', NULL, NULL, NULL, '{"parent":"site"}');
INSERT INTO "assetacl_changes" VALUES (24, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'member', '1', 'user:1', NULL, NULL, '["Super Users"]');
INSERT INTO "assetacl_changes" VALUES (25, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'member', '42', 'user:42', NULL, NULL, '["R&D <core>"]');
INSERT INTO "assetacl_changes" VALUES (26, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'content.category.3', 'user:42', 'core.delete', NULL, '"allow"');
INSERT INTO "assetacl_changes" VALUES (27, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'member', '43', 'user:43', NULL, NULL, '["\u0410\u0432\u0442\u043e\u0440\u044b"]');
INSERT INTO "assetacl_changes" VALUES (28, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'content.category.3', 'user:43', 'core.edit', NULL, '"deny"');
INSERT INTO "assetacl_changes" VALUES (29, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'member', '44', 'user:44', NULL, NULL, '["\u0410\u0432\u0442\u043e\u0440\u044b"]');
INSERT INTO "assetacl_changes" VALUES (30, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'docs', 'user:50', 'doc.edit', NULL, '{"effect":"allow","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO "assetacl_changes" VALUES (31, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'docs', 'user:51', 'doc.edit', NULL, '{"effect":"allow","until":"2001-01-31T18:00:00Z"}');
INSERT INTO "assetacl_changes" VALUES (32, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_member', 'team.1', 'user:52', NULL, NULL, '{"until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO "assetacl_changes" VALUES (33, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_member', 'team.1', 'user:53', NULL, NULL, '{"until":"2001-01-31T18:00:00Z"}');
INSERT INTO "assetacl_changes" VALUES (34, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_member', 'team.2', 'user:54', NULL, NULL, '"member"');
INSERT INTO "assetacl_changes" VALUES (35, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_member', 'team.Ж', 'user:55', NULL, NULL, '"member"');
INSERT INTO "assetacl_changes" VALUES (36, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_member', 'team.1', 'user:56', NULL, NULL, '"member"');
INSERT INTO "assetacl_changes" VALUES (37, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'docs', 'user:56', 'doc.edit', NULL, '{"effect":"deny","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO "assetacl_changes" VALUES (38, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_member', 'team.1', 'user:57', NULL, NULL, '"member"');
INSERT INTO "assetacl_changes" VALUES (39, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'docs', 'user:57', 'doc.edit', NULL, '{"effect":"deny","until":"2001-01-31T18:00:00Z"}');
INSERT INTO "assetacl_changes" VALUES (40, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'member', '58', 'user:58', NULL, NULL, '[{"group":"\u0410\u0432\u0442\u043e\u0440\u044b","until":"2999-01-31T18:00:00.250000Z"}]');
INSERT INTO "assetacl_changes" VALUES (41, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'member', '59', 'user:59', NULL, NULL, '[{"group":"\u0410\u0432\u0442\u043e\u0440\u044b","until":"2001-01-31T18:00:00Z"}]');
INSERT INTO "assetacl_changes" VALUES (42, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'docs', 'user:60', 'doc.edit', NULL, '[{"effect":"allow","until":"2999-01-31T18:00:00Z"},"deny"]');
INSERT INTO "assetacl_changes" VALUES (43, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'docs', 'user:61', 'doc.edit', NULL, '[{"effect":"deny","until":"2999-01-31T18:00:00Z"},"allow"]');
INSERT INTO "assetacl_changes" VALUES (44, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'docs', 'user:62', 'doc.edit', NULL, '[{"effect":"deny","until":"2001-01-31T18:00:00Z"},"allow"]');
INSERT INTO "assetacl_changes" VALUES (45, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'docs', 'user:63', 'doc.edit', NULL, '[{"effect":"allow","until":"2001-01-31T18:00:00Z"},"deny"]');
INSERT INTO "assetacl_changes" VALUES (46, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'level', 'Staff', 'user:7', NULL, NULL, '"allow"');
INSERT INTO "assetacl_changes" VALUES (47, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'rule', 'site.1', 'user:7', 'site.write', NULL, '"allow"');
INSERT INTO "assetacl_changes" VALUES (48, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'member', 'team.1', 'user:team.1', NULL, NULL, '["Registered"]');
INSERT INTO "assetacl_changes" VALUES (49, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_rule', 'docs', 'team.1', 'doc.edit', NULL, '"allow"');
INSERT INTO "assetacl_changes" VALUES (50, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_rule', 'folder.5', 'team.1', 'core.delete', NULL, '"allow"');
INSERT INTO "assetacl_changes" VALUES (51, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_rule', 'docs', 'team.2', 'doc.edit', NULL, '{"effect":"allow","until":"2001-01-31T18:00:00Z"}');
INSERT INTO "assetacl_changes" VALUES (52, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'team_rule', 'docs', 'team.Ж', 'doc.edit', NULL, '{"effect":"allow","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO "assetacl_changes" VALUES (53, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'applied', 'content.article.22', NULL, NULL, NULL, '{"level":3,"rules":[["Public","core.edit",false]],"only_from":"policy.toml"}');
INSERT INTO "assetacl_changes" VALUES (54, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'retired_level', 'Subscribers', NULL, NULL, NULL, '{"id":5,"name":"Subscribers"}');
INSERT INTO "assetacl_changes" VALUES (55, 'da7983fd768acb3a19b0eb39916f2e1a', '2026-12-24 22:50:04.580208', NULL, 'retired_asset', 'site.3', NULL, NULL, NULL, '{"parent":"site"}');
INSERT INTO "assetacl_changes" VALUES (56, '752be505e76c769c905ed1fba69b31d1', '2026-12-24 22:50:04.595869', '1', 'level', 'Gone', NULL, NULL, NULL, '{"id":9,"name":"Gone","groups":[]}');
INSERT INTO "assetacl_changes" VALUES (57, '752be505e76c769c905ed1fba69b31d1', '2026-12-24 22:50:04.595869', '1', 'asset', 'gone', NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO "assetacl_changes" VALUES (58, 'edefbb4db3611f58d59db08444db65ad', '2026-12-24 22:50:04.601947', '1', 'level', 'Gone', NULL, NULL, '{"id":9,"name":"Gone","groups":[]}', NULL);
INSERT INTO "assetacl_changes" VALUES (59, 'edefbb4db3611f58d59db08444db65ad', '2026-12-24 22:50:04.601947', '1', 'asset', 'gone', NULL, NULL, '{"parent":"root"}', NULL);
CREATE TABLE assetacl_ends (
	user_id VARCHAR(255) NOT NULL,
	kind VARCHAR(16) NOT NULL,
	target VARCHAR(255) NOT NULL,
	action VARCHAR(100) NOT NULL,
	ends_at VARCHAR(32) NOT NULL,
	PRIMARY KEY (user_id, kind, target, action)
);
INSERT INTO "assetacl_ends" VALUES ('50', 'asset', 'docs', 'doc.edit', '2999-01-31T18:00:00.250000Z');
INSERT INTO "assetacl_ends" VALUES ('51', 'asset', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('52', 'team', 'team.1', '', '2999-01-31T18:00:00.250000Z');
INSERT INTO "assetacl_ends" VALUES ('53', 'team', 'team.1', '', '2001-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('56', 'asset', 'docs', 'doc.edit', '2999-01-31T18:00:00.250000Z');
INSERT INTO "assetacl_ends" VALUES ('57', 'asset', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('58', 'group', 'Авторы', '', '2999-01-31T18:00:00.250000Z');
INSERT INTO "assetacl_ends" VALUES ('59', 'group', 'Авторы', '', '2001-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('60', 'asset', 'docs', 'doc.edit', '2999-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('61', 'asset', 'docs', 'doc.edit', '2999-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('62', 'asset', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('63', 'asset', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('team.2', 'team rule', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO "assetacl_ends" VALUES ('team.Ж', 'team rule', 'docs', 'doc.edit', '2999-01-31T18:00:00.250000Z');
CREATE TABLE assetacl_entries (
	kind VARCHAR(16) NOT NULL,
	name VARCHAR(255) NOT NULL,
	definition TEXT,
	revision BIGINT NOT NULL,
	PRIMARY KEY (kind, name)
);
INSERT INTO "assetacl_entries" VALUES ('action', 'doc.edit', '{"title":"Edit documents","on":["docs","folder.*"]}', 55);
INSERT INTO "assetacl_entries" VALUES ('action', 'site.admin', '{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}', 55);
INSERT INTO "assetacl_entries" VALUES ('action', 'site.view', '{"title":"View"}', 55);
INSERT INTO "assetacl_entries" VALUES ('action', 'site.write', '{"title":"Write","implies":["site.view"]}', 55);
INSERT INTO "assetacl_entries" VALUES ('asset', 'content', '{"parent":"root","rules":[["\u0410\u0432\u0442\u043e\u0440\u044b","core.edit",true]]}', 55);
INSERT INTO "assetacl_entries" VALUES ('asset', 'content.article.22', '{"level":3,"item":true,"rules":[["Public","core.edit",false]]}', 55);
INSERT INTO "assetacl_entries" VALUES ('asset', 'content.category.3', '{"parent":"content","title":"O''Neil''s \ud83d\udcc1","level":3,"rules":[["R&D <core>","core.edit",false]]}', 55);
INSERT INTO "assetacl_entries" VALUES ('asset', 'docs', '{"parent":"root"}', 55);
INSERT INTO "assetacl_entries" VALUES ('asset', 'gone', NULL, 59);
INSERT INTO "assetacl_entries" VALUES ('asset', 'people', '{"parent":"root"}', 55);
INSERT INTO "assetacl_entries" VALUES ('asset', 'root', '{"rules":[["Super Users","core.admin",true]]}', 55);
INSERT INTO "assetacl_entries" VALUES ('asset', 'site', '{"parent":"root","title":"Sites"}', 55);
INSERT INTO "assetacl_entries" VALUES ('asset', 'site.1', '{"parent":"site"}', 55);
INSERT INTO "assetacl_entries" VALUES ('group', 'Guest', '{"parent":"Public"}', 55);
INSERT INTO "assetacl_entries" VALUES ('group', 'Public', '{}', 0);
INSERT INTO "assetacl_entries" VALUES ('group', 'R&D <core>', '{"parent":"\u0410\u0432\u0442\u043e\u0440\u044b"}', 55);
INSERT INTO "assetacl_entries" VALUES ('group', 'Registered', '{"parent":"Public"}', 55);
INSERT INTO "assetacl_entries" VALUES ('group', 'Super Users', '{"parent":"Public"}', 55);
INSERT INTO "assetacl_entries" VALUES ('group', 'Авторы', '{"parent":"Registered"}', 55);
INSERT INTO "assetacl_entries" VALUES ('level', '1', '{"name":"Public","groups":["Public"]}', 55);
INSERT INTO "assetacl_entries" VALUES ('level', '3', '{"name":"Staff","groups":["\u0410\u0432\u0442\u043e\u0440\u044b"]}', 55);
INSERT INTO "assetacl_entries" VALUES ('level', '9', NULL, 59);
INSERT INTO "assetacl_entries" VALUES ('settings', '', '{"guest_group":"Guest","default_group":"Registered","unknown_assets":"inherit","admin_implies_all":false,"users_asset":"people"}', 55);
CREATE TABLE assetacl_grants (
	user_id VARCHAR(255) NOT NULL,
	kind VARCHAR(16) NOT NULL,
	target VARCHAR(255) NOT NULL,
	action VARCHAR(100) NOT NULL,
	allowed SMALLINT NOT NULL,
	PRIMARY KEY (user_id, kind, target, action)
);
INSERT INTO "assetacl_grants" VALUES ('1', 'group', 'Super Users', '', 1);
INSERT INTO "assetacl_grants" VALUES ('42', 'asset', 'content.category.3', 'core.delete', 1);
INSERT INTO "assetacl_grants" VALUES ('42', 'group', 'R&D <core>', '', 1);
INSERT INTO "assetacl_grants" VALUES ('43', 'asset', 'content.category.3', 'core.edit', 0);
INSERT INTO "assetacl_grants" VALUES ('43', 'group', 'Авторы', '', 1);
INSERT INTO "assetacl_grants" VALUES ('44', 'group', 'Авторы', '', 1);
INSERT INTO "assetacl_grants" VALUES ('50', 'asset', 'docs', 'doc.edit', 1);
INSERT INTO "assetacl_grants" VALUES ('51', 'asset', 'docs', 'doc.edit', 1);
INSERT INTO "assetacl_grants" VALUES ('52', 'team', 'team.1', '', 1);
INSERT INTO "assetacl_grants" VALUES ('53', 'team', 'team.1', '', 1);
INSERT INTO "assetacl_grants" VALUES ('54', 'team', 'team.2', '', 1);
INSERT INTO "assetacl_grants" VALUES ('55', 'team', 'team.Ж', '', 1);
INSERT INTO "assetacl_grants" VALUES ('56', 'asset', 'docs', 'doc.edit', 0);
INSERT INTO "assetacl_grants" VALUES ('56', 'team', 'team.1', '', 1);
INSERT INTO "assetacl_grants" VALUES ('57', 'asset', 'docs', 'doc.edit', 0);
INSERT INTO "assetacl_grants" VALUES ('57', 'team', 'team.1', '', 1);
INSERT INTO "assetacl_grants" VALUES ('58', 'group', 'Авторы', '', 1);
INSERT INTO "assetacl_grants" VALUES ('59', 'group', 'Авторы', '', 1);
INSERT INTO "assetacl_grants" VALUES ('60', 'asset', 'docs', 'doc.edit', 1);
INSERT INTO "assetacl_grants" VALUES ('60', 'later rule', 'docs', 'doc.edit', 0);
INSERT INTO "assetacl_grants" VALUES ('61', 'asset', 'docs', 'doc.edit', 0);
INSERT INTO "assetacl_grants" VALUES ('61', 'later rule', 'docs', 'doc.edit', 1);
INSERT INTO "assetacl_grants" VALUES ('62', 'asset', 'docs', 'doc.edit', 0);
INSERT INTO "assetacl_grants" VALUES ('62', 'later rule', 'docs', 'doc.edit', 1);
INSERT INTO "assetacl_grants" VALUES ('63', 'asset', 'docs', 'doc.edit', 1);
INSERT INTO "assetacl_grants" VALUES ('63', 'later rule', 'docs', 'doc.edit', 0);
INSERT INTO "assetacl_grants" VALUES ('7', 'asset', 'site.1', 'site.write', 1);
INSERT INTO "assetacl_grants" VALUES ('7', 'level', '3', '', 1);
INSERT INTO "assetacl_grants" VALUES ('team.1', 'group', 'Registered', '', 1);
INSERT INTO "assetacl_grants" VALUES ('team.1', 'team rule', 'docs', 'doc.edit', 1);
INSERT INTO "assetacl_grants" VALUES ('team.1', 'team rule', 'folder.5', 'core.delete', 1);
INSERT INTO "assetacl_grants" VALUES ('team.2', 'team rule', 'docs', 'doc.edit', 1);
INSERT INTO "assetacl_grants" VALUES ('team.Ж', 'team rule', 'docs', 'doc.edit', 1);
CREATE TABLE assetacl_state (
	id INTEGER NOT NULL,
	revision BIGINT NOT NULL,
	token VARCHAR(32) NOT NULL,
	last_level_id INTEGER NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "assetacl_state" VALUES (1, 59, 'edefbb4db3611f58d59db08444db65ad', 9);
CREATE TABLE assetacl_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT assetacl_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "assetacl_version" VALUES ('0002');
CREATE INDEX assetacl_entries_revision ON assetacl_entries (revision);
CREATE INDEX assetacl_grants_target ON assetacl_grants (kind, target);
CREATE INDEX assetacl_changes_name ON assetacl_changes (kind, name);
