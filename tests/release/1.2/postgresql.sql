CREATE TABLE public.assetacl_behalf (
    token character varying(32) NOT NULL,
    user_id character varying(255) NOT NULL
);
CREATE TABLE public.assetacl_changes (
    id bigint NOT NULL,
    token character varying(32) NOT NULL,
    made_at timestamp without time zone NOT NULL,
    actor character varying(255),
    kind character varying(16) NOT NULL,
    name character varying(255) NOT NULL,
    subject character varying(260),
    action character varying(100),
    old_value text,
    new_value text
);
CREATE TABLE public.assetacl_ends (
    user_id character varying(255) NOT NULL,
    kind character varying(16) NOT NULL,
    target character varying(255) NOT NULL,
    action character varying(100) NOT NULL,
    ends_at character varying(32) NOT NULL
);
CREATE TABLE public.assetacl_entries (
    kind character varying(16) NOT NULL,
    name character varying(255) NOT NULL,
    definition text,
    revision bigint NOT NULL
);
CREATE TABLE public.assetacl_grants (
    user_id character varying(255) NOT NULL,
    kind character varying(16) NOT NULL,
    target character varying(255) NOT NULL,
    action character varying(100) NOT NULL,
    allowed smallint NOT NULL
);
CREATE TABLE public.assetacl_state (
    id integer NOT NULL,
    revision bigint NOT NULL,
    token character varying(32) NOT NULL,
    last_level_id integer NOT NULL
);
CREATE TABLE public.assetacl_version (
    version_num character varying(32) NOT NULL
);
INSERT INTO public.assetacl_behalf VALUES ('58cad414516302a570c8352d09ee1eb9', '1');
INSERT INTO public.assetacl_changes VALUES (1, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'settings', '', NULL, NULL, '{"unknown_assets":"deny","admin_implies_all":true}', '{"guest_group":"Guest","default_group":"Registered","unknown_assets":"inherit","admin_implies_all":false,"users_asset":"people"}');
INSERT INTO public.assetacl_changes VALUES (2, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'group', 'Guest', NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO public.assetacl_changes VALUES (3, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'group', 'R&D <core>', NULL, NULL, NULL, '{"parent":"\u0410\u0432\u0442\u043e\u0440\u044b"}');
INSERT INTO public.assetacl_changes VALUES (4, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'group', 'Registered', NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO public.assetacl_changes VALUES (5, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'group', 'Super Users', NULL, NULL, NULL, '{"parent":"Public"}');
INSERT INTO public.assetacl_changes VALUES (6, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'group', 'Авторы', NULL, NULL, NULL, '{"parent":"Registered"}');
INSERT INTO public.assetacl_changes VALUES (7, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'level', 'Public', NULL, NULL, NULL, '{"id":1,"name":"Public","groups":["Public"]}');
INSERT INTO public.assetacl_changes VALUES (8, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'level', 'Staff', NULL, NULL, NULL, '{"id":3,"name":"Staff","groups":["\u0410\u0432\u0442\u043e\u0440\u044b"]}');
INSERT INTO public.assetacl_changes VALUES (9, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'action', 'doc.edit', NULL, NULL, NULL, '{"title":"Edit documents","on":["docs","folder.*"]}');
INSERT INTO public.assetacl_changes VALUES (10, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'action', 'site.admin', NULL, NULL, NULL, '{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}');
INSERT INTO public.assetacl_changes VALUES (11, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'action', 'site.view', NULL, NULL, NULL, '{"title":"View"}');
INSERT INTO public.assetacl_changes VALUES (12, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'action', 'site.write', NULL, NULL, NULL, '{"title":"Write","implies":["site.view"]}');
INSERT INTO public.assetacl_changes VALUES (13, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'asset', 'content', NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO public.assetacl_changes VALUES (14, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'content', 'Авторы', 'core.edit', NULL, '"allow"');
INSERT INTO public.assetacl_changes VALUES (15, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'asset', 'content.article.22', NULL, NULL, NULL, '{"level":3,"item":true}');
INSERT INTO public.assetacl_changes VALUES (16, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'content.article.22', 'Public', 'core.edit', NULL, '"deny"');
INSERT INTO public.assetacl_changes VALUES (17, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'asset', 'content.category.3', NULL, NULL, NULL, '{"parent":"content","title":"O''Neil''s \ud83d\udcc1","level":3}');
INSERT INTO public.assetacl_changes VALUES (18, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'content.category.3', 'R&D <core>', 'core.edit', NULL, '"deny"');
INSERT INTO public.assetacl_changes VALUES (19, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'asset', 'docs', NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO public.assetacl_changes VALUES (20, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'asset', 'people', NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO public.assetacl_changes VALUES (21, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'root', 'Super Users', 'core.admin', NULL, '"allow"');
INSERT INTO public.assetacl_changes VALUES (22, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'asset', 'site', NULL, NULL, NULL, '{"parent":"root","title":"Sites"}');
INSERT INTO public.assetacl_changes VALUES (23, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'asset', 'site.1', NULL, NULL, NULL, '{"parent":"site"}');
INSERT INTO public.assetacl_changes VALUES (24, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'member', '1', 'user:1', NULL, NULL, '["Super Users"]');
INSERT INTO public.assetacl_changes VALUES (25, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'member', '42', 'user:42', NULL, NULL, '["R&D <core>"]');
INSERT INTO public.assetacl_changes VALUES (26, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'content.category.3', 'user:42', 'core.delete', NULL, '"allow"');
INSERT INTO public.assetacl_changes VALUES (27, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'member', '43', 'user:43', NULL, NULL, '["\u0410\u0432\u0442\u043e\u0440\u044b"]');
INSERT INTO public.assetacl_changes VALUES (28, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'content.category.3', 'user:43', 'core.edit', NULL, '"deny"');
INSERT INTO public.assetacl_changes VALUES (29, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'member', '44', 'user:44', NULL, NULL, '["\u0410\u0432\u0442\u043e\u0440\u044b"]');
INSERT INTO public.assetacl_changes VALUES (30, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'docs', 'user:50', 'doc.edit', NULL, '{"effect":"allow","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO public.assetacl_changes VALUES (31, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'docs', 'user:51', 'doc.edit', NULL, '{"effect":"allow","until":"2001-01-31T18:00:00Z"}');
INSERT INTO public.assetacl_changes VALUES (32, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_member', 'team.1', 'user:52', NULL, NULL, '{"until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO public.assetacl_changes VALUES (33, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_member', 'team.1', 'user:53', NULL, NULL, '{"until":"2001-01-31T18:00:00Z"}');
INSERT INTO public.assetacl_changes VALUES (34, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_member', 'team.2', 'user:54', NULL, NULL, '"member"');
INSERT INTO public.assetacl_changes VALUES (35, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_member', 'team.Ж', 'user:55', NULL, NULL, '"member"');
INSERT INTO public.assetacl_changes VALUES (36, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_member', 'team.1', 'user:56', NULL, NULL, '"member"');
INSERT INTO public.assetacl_changes VALUES (37, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'docs', 'user:56', 'doc.edit', NULL, '{"effect":"deny","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO public.assetacl_changes VALUES (38, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_member', 'team.1', 'user:57', NULL, NULL, '"member"');
INSERT INTO public.assetacl_changes VALUES (39, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'docs', 'user:57', 'doc.edit', NULL, '{"effect":"deny","until":"2001-01-31T18:00:00Z"}');
INSERT INTO public.assetacl_changes VALUES (40, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'member', '58', 'user:58', NULL, NULL, '[{"group":"\u0410\u0432\u0442\u043e\u0440\u044b","until":"2999-01-31T18:00:00.250000Z"}]');
INSERT INTO public.assetacl_changes VALUES (41, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'member', '59', 'user:59', NULL, NULL, '[{"group":"\u0410\u0432\u0442\u043e\u0440\u044b","until":"2001-01-31T18:00:00Z"}]');
INSERT INTO public.assetacl_changes VALUES (42, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'docs', 'user:60', 'doc.edit', NULL, '[{"effect":"allow","until":"2999-01-31T18:00:00Z"},"deny"]');
INSERT INTO public.assetacl_changes VALUES (43, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'docs', 'user:61', 'doc.edit', NULL, '[{"effect":"deny","until":"2999-01-31T18:00:00Z"},"allow"]');
INSERT INTO public.assetacl_changes VALUES (44, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'docs', 'user:62', 'doc.edit', NULL, '[{"effect":"deny","until":"2001-01-31T18:00:00Z"},"allow"]');
INSERT INTO public.assetacl_changes VALUES (45, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'docs', 'user:63', 'doc.edit', NULL, '[{"effect":"allow","until":"2001-01-31T18:00:00Z"},"deny"]');
INSERT INTO public.assetacl_changes VALUES (46, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'level', 'Staff', 'user:7', NULL, NULL, '"allow"');
INSERT INTO public.assetacl_changes VALUES (47, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'rule', 'site.1', 'user:7', 'site.write', NULL, '"allow"');
INSERT INTO public.assetacl_changes VALUES (48, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'member', 'team.1', 'user:team.1', NULL, NULL, '["Registered"]');
INSERT INTO public.assetacl_changes VALUES (49, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_rule', 'docs', 'team.1', 'doc.edit', NULL, '"allow"');
INSERT INTO public.assetacl_changes VALUES (50, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_rule', 'folder.5', 'team.1', 'core.delete', NULL, '"allow"');
INSERT INTO public.assetacl_changes VALUES (51, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_rule', 'docs', 'team.2', 'doc.edit', NULL, '{"effect":"allow","until":"2001-01-31T18:00:00Z"}');
INSERT INTO public.assetacl_changes VALUES (52, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'team_rule', 'docs', 'team.Ж', 'doc.edit', NULL, '{"effect":"allow","until":"2999-01-31T18:00:00.250000Z"}');
INSERT INTO public.assetacl_changes VALUES (53, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'applied', 'content.article.22', NULL, NULL, NULL, '{"level":3,"rules":[["Public","core.edit",false]],"only_from":"policy.toml"}');
INSERT INTO public.assetacl_changes VALUES (54, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'retired_level', 'Subscribers', NULL, NULL, NULL, '{"id":5,"name":"Subscribers"}');
INSERT INTO public.assetacl_changes VALUES (55, '58cad414516302a570c8352d09ee1eb9', '2026-12-24 22:50:04.895376', NULL, 'retired_asset', 'site.3', NULL, NULL, NULL, '{"parent":"site"}');
INSERT INTO public.assetacl_changes VALUES (56, '2d9ca954c51a14cec293eea35a8548bb', '2026-12-24 22:50:04.916658', '1', 'level', 'Gone', NULL, NULL, NULL, '{"id":9,"name":"Gone","groups":[]}');
INSERT INTO public.assetacl_changes VALUES (57, '2d9ca954c51a14cec293eea35a8548bb', '2026-12-24 22:50:04.916658', '1', 'asset', 'gone', NULL, NULL, NULL, '{"parent":"root"}');
INSERT INTO public.assetacl_changes VALUES (58, 'd6e0e8fdd99865027cfad1387fa9e34a', '2026-12-24 22:50:04.923520', '1', 'level', 'Gone', NULL, NULL, '{"id":9,"name":"Gone","groups":[]}', NULL);
INSERT INTO public.assetacl_changes VALUES (59, 'd6e0e8fdd99865027cfad1387fa9e34a', '2026-12-24 22:50:04.923520', '1', 'asset', 'gone', NULL, NULL, '{"parent":"root"}', NULL);
INSERT INTO public.assetacl_ends VALUES ('50', 'asset', 'docs', 'doc.edit', '2999-01-31T18:00:00.250000Z');
INSERT INTO public.assetacl_ends VALUES ('51', 'asset', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('52', 'team', 'team.1', '', '2999-01-31T18:00:00.250000Z');
INSERT INTO public.assetacl_ends VALUES ('53', 'team', 'team.1', '', '2001-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('56', 'asset', 'docs', 'doc.edit', '2999-01-31T18:00:00.250000Z');
INSERT INTO public.assetacl_ends VALUES ('57', 'asset', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('58', 'group', 'Авторы', '', '2999-01-31T18:00:00.250000Z');
INSERT INTO public.assetacl_ends VALUES ('59', 'group', 'Авторы', '', '2001-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('60', 'asset', 'docs', 'doc.edit', '2999-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('61', 'asset', 'docs', 'doc.edit', '2999-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('62', 'asset', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('63', 'asset', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('team.2', 'team rule', 'docs', 'doc.edit', '2001-01-31T18:00:00Z');
INSERT INTO public.assetacl_ends VALUES ('team.Ж', 'team rule', 'docs', 'doc.edit', '2999-01-31T18:00:00.250000Z');
INSERT INTO public.assetacl_entries VALUES ('action', 'doc.edit', '{"title":"Edit documents","on":["docs","folder.*"]}', 55);
INSERT INTO public.assetacl_entries VALUES ('action', 'site.write', '{"title":"Write","implies":["site.view"]}', 55);
INSERT INTO public.assetacl_entries VALUES ('action', 'site.view', '{"title":"View"}', 55);
INSERT INTO public.assetacl_entries VALUES ('action', 'site.admin', '{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}', 55);
INSERT INTO public.assetacl_entries VALUES ('asset', 'gone', NULL, 59);
INSERT INTO public.assetacl_entries VALUES ('asset', 'root', '{"rules":[["Super Users","core.admin",true]]}', 55);
INSERT INTO public.assetacl_entries VALUES ('asset', 'content', '{"parent":"root","rules":[["\u0410\u0432\u0442\u043e\u0440\u044b","core.edit",true]]}', 55);
INSERT INTO public.assetacl_entries VALUES ('asset', 'content.article.22', '{"level":3,"item":true,"rules":[["Public","core.edit",false]]}', 55);
INSERT INTO public.assetacl_entries VALUES ('asset', 'content.category.3', '{"parent":"content","title":"O''Neil''s \ud83d\udcc1","level":3,"rules":[["R&D <core>","core.edit",false]]}', 55);
INSERT INTO public.assetacl_entries VALUES ('asset', 'docs', '{"parent":"root"}', 55);
INSERT INTO public.assetacl_entries VALUES ('asset', 'people', '{"parent":"root"}', 55);
INSERT INTO public.assetacl_entries VALUES ('asset', 'site', '{"parent":"root","title":"Sites"}', 55);
INSERT INTO public.assetacl_entries VALUES ('asset', 'site.1', '{"parent":"site"}', 55);
INSERT INTO public.assetacl_entries VALUES ('group', 'Registered', '{"parent":"Public"}', 55);
INSERT INTO public.assetacl_entries VALUES ('group', 'R&D <core>', '{"parent":"\u0410\u0432\u0442\u043e\u0440\u044b"}', 55);
INSERT INTO public.assetacl_entries VALUES ('group', 'Guest', '{"parent":"Public"}', 55);
INSERT INTO public.assetacl_entries VALUES ('group', 'Авторы', '{"parent":"Registered"}', 55);
INSERT INTO public.assetacl_entries VALUES ('group', 'Public', '{}', 0);
INSERT INTO public.assetacl_entries VALUES ('group', 'Super Users', '{"parent":"Public"}', 55);
INSERT INTO public.assetacl_entries VALUES ('level', '9', NULL, 59);
INSERT INTO public.assetacl_entries VALUES ('level', '1', '{"name":"Public","groups":["Public"]}', 55);
INSERT INTO public.assetacl_entries VALUES ('level', '3', '{"name":"Staff","groups":["\u0410\u0432\u0442\u043e\u0440\u044b"]}', 55);
INSERT INTO public.assetacl_entries VALUES ('settings', '', '{"guest_group":"Guest","default_group":"Registered","unknown_assets":"inherit","admin_implies_all":false,"users_asset":"people"}', 55);
INSERT INTO public.assetacl_grants VALUES ('1', 'group', 'Super Users', '', 1);
INSERT INTO public.assetacl_grants VALUES ('42', 'asset', 'content.category.3', 'core.delete', 1);
INSERT INTO public.assetacl_grants VALUES ('42', 'group', 'R&D <core>', '', 1);
INSERT INTO public.assetacl_grants VALUES ('43', 'asset', 'content.category.3', 'core.edit', 0);
INSERT INTO public.assetacl_grants VALUES ('43', 'group', 'Авторы', '', 1);
INSERT INTO public.assetacl_grants VALUES ('44', 'group', 'Авторы', '', 1);
INSERT INTO public.assetacl_grants VALUES ('50', 'asset', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_grants VALUES ('51', 'asset', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_grants VALUES ('52', 'team', 'team.1', '', 1);
INSERT INTO public.assetacl_grants VALUES ('53', 'team', 'team.1', '', 1);
INSERT INTO public.assetacl_grants VALUES ('54', 'team', 'team.2', '', 1);
INSERT INTO public.assetacl_grants VALUES ('55', 'team', 'team.Ж', '', 1);
INSERT INTO public.assetacl_grants VALUES ('56', 'asset', 'docs', 'doc.edit', 0);
INSERT INTO public.assetacl_grants VALUES ('56', 'team', 'team.1', '', 1);
INSERT INTO public.assetacl_grants VALUES ('57', 'asset', 'docs', 'doc.edit', 0);
INSERT INTO public.assetacl_grants VALUES ('57', 'team', 'team.1', '', 1);
INSERT INTO public.assetacl_grants VALUES ('58', 'group', 'Авторы', '', 1);
INSERT INTO public.assetacl_grants VALUES ('59', 'group', 'Авторы', '', 1);
INSERT INTO public.assetacl_grants VALUES ('60', 'asset', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_grants VALUES ('60', 'later rule', 'docs', 'doc.edit', 0);
INSERT INTO public.assetacl_grants VALUES ('61', 'asset', 'docs', 'doc.edit', 0);
INSERT INTO public.assetacl_grants VALUES ('61', 'later rule', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_grants VALUES ('62', 'asset', 'docs', 'doc.edit', 0);
INSERT INTO public.assetacl_grants VALUES ('62', 'later rule', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_grants VALUES ('63', 'asset', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_grants VALUES ('63', 'later rule', 'docs', 'doc.edit', 0);
INSERT INTO public.assetacl_grants VALUES ('7', 'asset', 'site.1', 'site.write', 1);
INSERT INTO public.assetacl_grants VALUES ('7', 'level', '3', '', 1);
INSERT INTO public.assetacl_grants VALUES ('team.1', 'group', 'Registered', '', 1);
INSERT INTO public.assetacl_grants VALUES ('team.1', 'team rule', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_grants VALUES ('team.1', 'team rule', 'folder.5', 'core.delete', 1);
INSERT INTO public.assetacl_grants VALUES ('team.2', 'team rule', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_grants VALUES ('team.Ж', 'team rule', 'docs', 'doc.edit', 1);
INSERT INTO public.assetacl_state VALUES (1, 59, 'd6e0e8fdd99865027cfad1387fa9e34a', 9);
INSERT INTO public.assetacl_version VALUES ('0002');
ALTER TABLE ONLY public.assetacl_behalf
    ADD CONSTRAINT assetacl_behalf_pkey PRIMARY KEY (token);
ALTER TABLE ONLY public.assetacl_changes
    ADD CONSTRAINT assetacl_changes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.assetacl_ends
    ADD CONSTRAINT assetacl_ends_pkey PRIMARY KEY (user_id, kind, target, action);
ALTER TABLE ONLY public.assetacl_entries
    ADD CONSTRAINT assetacl_entries_pkey PRIMARY KEY (kind, name);
ALTER TABLE ONLY public.assetacl_grants
    ADD CONSTRAINT assetacl_grants_pkey PRIMARY KEY (user_id, kind, target, action);
ALTER TABLE ONLY public.assetacl_state
    ADD CONSTRAINT assetacl_state_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.assetacl_version
    ADD CONSTRAINT assetacl_version_pkc PRIMARY KEY (version_num);
CREATE INDEX assetacl_changes_name ON public.assetacl_changes USING btree (kind, name);
CREATE INDEX assetacl_entries_revision ON public.assetacl_entries USING btree (revision);
CREATE INDEX assetacl_grants_target ON public.assetacl_grants USING btree (kind, target);
