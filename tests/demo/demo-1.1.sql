-- The database of the 1.1.0 demo. Oscar made the API token "older-token" and shared Artwork with
-- Mina as Writer, and she added Minutes. The account with id 15 was deleted.
BEGIN TRANSACTION;
CREATE TABLE article (
	id INTEGER NOT NULL, 
	title VARCHAR NOT NULL, 
	text VARCHAR NOT NULL, 
	category_id INTEGER NOT NULL, 
	created_by INTEGER NOT NULL, 
	access INTEGER NOT NULL, 
	published BOOLEAN NOT NULL, 
	featured BOOLEAN NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(category_id) REFERENCES category (id), 
	FOREIGN KEY(created_by) REFERENCES user (id)
);
INSERT INTO "article" VALUES(1,'Who can edit this?','Its author can, and so can every editor. Others get no Edit link, and a 403 if they type its address.',1,2,1,1,1);
INSERT INTO "article" VALUES(2,'Only managers announce','Authors may create articles everywhere, but this category denies it to them, and so to editors and publishers. As administrator, open Access and then Why? to see that rule.',2,5,1,1,1);
INSERT INTO "article" VALUES(3,'For members','This article has the view level Registered, in a public category.',1,3,2,1,1);
INSERT INTO "article" VALUES(4,'A guide behind a closed door','This article is public itself, but a category above it is for members.',4,3,1,1,1);
INSERT INTO "article" VALUES(5,'Notes for staff','This article has the view level Special, for authors and up.',1,3,3,1,1);
INSERT INTO "article" VALUES(6,'Waiting for review','Editors can read this, and a publisher can publish it. Until then, the only other person who sees it is its author.',1,2,1,0,0);
INSERT INTO "article" VALUES(7,'Welcome to the demo','You see the articles and links that your account may open. Log in with different accounts, and watch the menu and this page change.',1,3,1,1,1);
CREATE TABLE assetacl_behalf (
	token VARCHAR(32) NOT NULL, 
	user_id VARCHAR(255) NOT NULL, 
	PRIMARY KEY (token)
);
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
INSERT INTO "assetacl_changes" VALUES(1,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'settings','',NULL,NULL,'{"unknown_assets":"deny","admin_implies_all":true}','{"guest_group":"Guest","default_group":"Registered","unknown_assets":"deny","admin_implies_all":true,"users_asset":"com_users"}');
INSERT INTO "assetacl_changes" VALUES(2,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'group','Administrator',NULL,NULL,NULL,'{"parent":"Manager"}');
INSERT INTO "assetacl_changes" VALUES(3,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'group','Author',NULL,NULL,NULL,'{"parent":"Registered"}');
INSERT INTO "assetacl_changes" VALUES(4,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'group','Editor',NULL,NULL,NULL,'{"parent":"Author"}');
INSERT INTO "assetacl_changes" VALUES(5,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'group','Guest',NULL,NULL,NULL,'{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES(6,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'group','Manager',NULL,NULL,NULL,'{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES(7,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'group','Publisher',NULL,NULL,NULL,'{"parent":"Editor"}');
INSERT INTO "assetacl_changes" VALUES(8,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'group','Registered',NULL,NULL,NULL,'{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES(9,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'group','Super Users',NULL,NULL,NULL,'{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES(10,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'level','Public',NULL,NULL,NULL,'{"id":1,"name":"Public","groups":["Public"]}');
INSERT INTO "assetacl_changes" VALUES(11,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'level','Registered',NULL,NULL,NULL,'{"id":2,"name":"Registered","groups":["Manager","Registered","Super Users"]}');
INSERT INTO "assetacl_changes" VALUES(12,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'level','Special',NULL,NULL,NULL,'{"id":3,"name":"Special","groups":["Author","Manager","Super Users"]}');
INSERT INTO "assetacl_changes" VALUES(13,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'level','Guest',NULL,NULL,NULL,'{"id":5,"name":"Guest","groups":["Guest"]}');
INSERT INTO "assetacl_changes" VALUES(14,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'level','Super Users',NULL,NULL,NULL,'{"id":6,"name":"Super Users","groups":["Super Users"]}');
INSERT INTO "assetacl_changes" VALUES(15,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'asset','com_content',NULL,NULL,NULL,'{"parent":"root"}');
INSERT INTO "assetacl_changes" VALUES(16,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','com_content','Administrator','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(17,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','com_content','Author','core.create',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(18,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','com_content','Editor','core.edit',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(19,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','com_content','Manager','core.execute.transition',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(20,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','com_content','Manager','core.manage',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(21,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','com_content','Publisher','core.edit.state',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(22,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','com_content','Publisher','core.execute.transition',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(23,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'asset','com_users',NULL,NULL,NULL,'{"parent":"root"}');
INSERT INTO "assetacl_changes" VALUES(24,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','com_users','Administrator','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(25,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Administrator','core.manage',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(26,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Author','core.create',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(27,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Author','core.edit.own',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(28,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Editor','core.edit',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(29,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Manager','core.create',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(30,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Manager','core.delete',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(31,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Manager','core.edit',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(32,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Manager','core.edit.own',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(33,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Manager','core.edit.state',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(34,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Manager','core.login.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(35,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Manager','core.login.offline',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(36,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Manager','core.login.site',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(37,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Publisher','core.edit.state',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(38,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Registered','core.login.site',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(39,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Super Users','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(40,'13bf467d017bbd19370900d9995446e3','2026-12-24 21:19:48.952621',NULL,'rule','root','Super Users','core.login.api',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(41,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'action','site.admin',NULL,NULL,NULL,'{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}');
INSERT INTO "assetacl_changes" VALUES(42,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'action','site.view',NULL,NULL,NULL,'{"title":"View"}');
INSERT INTO "assetacl_changes" VALUES(43,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'action','site.write',NULL,NULL,NULL,'{"title":"Write","implies":["site.view"]}');
INSERT INTO "assetacl_changes" VALUES(44,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','com_archive',NULL,NULL,NULL,'{"parent":"root","title":"Archive"}');
INSERT INTO "assetacl_changes" VALUES(45,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','com_archive','Administrator','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(46,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','com_content',NULL,NULL,'{"parent":"root"}','{"parent":"root","title":"Articles"}');
INSERT INTO "assetacl_changes" VALUES(47,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','com_content','Manager','core.execute.transition','"allow"',NULL);
INSERT INTO "assetacl_changes" VALUES(48,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','com_content','Publisher','core.execute.transition','"allow"',NULL);
INSERT INTO "assetacl_changes" VALUES(49,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','com_content.category.2',NULL,NULL,NULL,'{"item":true}');
INSERT INTO "assetacl_changes" VALUES(50,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','com_content.category.2','Author','core.create',NULL,'"deny"');
INSERT INTO "assetacl_changes" VALUES(51,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','com_content.category.3',NULL,NULL,NULL,'{"level":2,"item":true}');
INSERT INTO "assetacl_changes" VALUES(52,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','com_installer',NULL,NULL,NULL,'{"parent":"root","title":"Components"}');
INSERT INTO "assetacl_changes" VALUES(53,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','com_search',NULL,NULL,NULL,'{"parent":"root","title":"Search"}');
INSERT INTO "assetacl_changes" VALUES(54,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','com_search','Administrator','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(55,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','com_statistics',NULL,NULL,NULL,'{"parent":"root","title":"Statistics"}');
INSERT INTO "assetacl_changes" VALUES(56,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','com_users',NULL,NULL,'{"parent":"root"}','{"parent":"root","title":"Users"}');
INSERT INTO "assetacl_changes" VALUES(57,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','root',NULL,NULL,'{}','{"title":"Everything"}');
INSERT INTO "assetacl_changes" VALUES(58,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','root','Manager','core.login.offline','"allow"',NULL);
INSERT INTO "assetacl_changes" VALUES(59,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','root','Super Users','core.login.api','"allow"',NULL);
INSERT INTO "assetacl_changes" VALUES(60,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','site',NULL,NULL,NULL,'{"parent":"root","title":"Sites"}');
INSERT INTO "assetacl_changes" VALUES(61,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','site.1',NULL,NULL,NULL,'{"parent":"site","title":"Shop"}');
INSERT INTO "assetacl_changes" VALUES(62,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','site.2',NULL,NULL,NULL,'{"parent":"site","title":"Blog"}');
INSERT INTO "assetacl_changes" VALUES(63,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'asset','site.3',NULL,NULL,NULL,'{"parent":"site","title":"Help desk"}');
INSERT INTO "assetacl_changes" VALUES(64,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','1','user:1',NULL,NULL,'["Registered"]');
INSERT INTO "assetacl_changes" VALUES(65,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','10','user:10',NULL,NULL,'["Registered"]');
INSERT INTO "assetacl_changes" VALUES(66,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','site.1','user:10','site.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(67,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','2','user:2',NULL,NULL,'["Author"]');
INSERT INTO "assetacl_changes" VALUES(68,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','3','user:3',NULL,NULL,'["Editor"]');
INSERT INTO "assetacl_changes" VALUES(69,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','4','user:4',NULL,NULL,'["Publisher"]');
INSERT INTO "assetacl_changes" VALUES(70,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','5','user:5',NULL,NULL,'["Manager"]');
INSERT INTO "assetacl_changes" VALUES(71,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','6','user:6',NULL,NULL,'["Administrator"]');
INSERT INTO "assetacl_changes" VALUES(72,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','7','user:7',NULL,NULL,'["Super Users"]');
INSERT INTO "assetacl_changes" VALUES(73,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','8','user:8',NULL,NULL,'["Registered"]');
INSERT INTO "assetacl_changes" VALUES(74,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','site.1','user:8','site.view',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(75,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'member','9','user:9',NULL,NULL,'["Registered"]');
INSERT INTO "assetacl_changes" VALUES(76,'177b4b0be7d26b935e9c42d2501baff4','2026-12-24 21:19:48.968228',NULL,'rule','site.1','user:9','site.write',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(77,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.admin',NULL,NULL,NULL,'{"title":"Full control"}');
INSERT INTO "assetacl_changes" VALUES(78,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.create',NULL,NULL,NULL,'{"title":"Create","on":["com_content","com_content.*","root"]}');
INSERT INTO "assetacl_changes" VALUES(79,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.delete',NULL,NULL,NULL,'{"title":"Delete","on":["com_content","com_content.*","root"]}');
INSERT INTO "assetacl_changes" VALUES(80,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.edit',NULL,NULL,NULL,'{"title":"Edit","on":["com_content","com_content.*","root"]}');
INSERT INTO "assetacl_changes" VALUES(81,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.edit.own',NULL,NULL,NULL,'{"title":"Edit own","on":["com_content","com_content.*","root"]}');
INSERT INTO "assetacl_changes" VALUES(82,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.edit.state',NULL,NULL,NULL,'{"title":"Publish","on":["com_content","com_content.*","root"]}');
INSERT INTO "assetacl_changes" VALUES(83,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.login.admin',NULL,NULL,NULL,'{"title":"Enter the back end","on":["root"]}');
INSERT INTO "assetacl_changes" VALUES(84,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.login.site',NULL,NULL,NULL,'{"title":"Log in","on":["root"]}');
INSERT INTO "assetacl_changes" VALUES(85,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','core.manage',NULL,NULL,NULL,'{"title":"Manage","on":["com_*","root","team.*"]}');
INSERT INTO "assetacl_changes" VALUES(86,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','doc.edit',NULL,NULL,NULL,'{"title":"Writer","implies":["doc.view"],"on":["doc.*","folder.*","org.*","orgs"]}');
INSERT INTO "assetacl_changes" VALUES(87,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'action','doc.view',NULL,NULL,NULL,'{"title":"Reader","on":["doc.*","folder.*","org.*","orgs"]}');
INSERT INTO "assetacl_changes" VALUES(88,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'asset','orgs',NULL,NULL,NULL,'{"parent":"root","title":"Workspace"}');
INSERT INTO "assetacl_changes" VALUES(89,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'rule','orgs','Administrator','core.manage',NULL,'"deny"');
INSERT INTO "assetacl_changes" VALUES(90,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'team_member','team.2','user:12',NULL,NULL,'"member"');
INSERT INTO "assetacl_changes" VALUES(91,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'team_member','team.1','user:13',NULL,NULL,'"member"');
INSERT INTO "assetacl_changes" VALUES(92,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'team_member','team.3','user:14',NULL,NULL,'"member"');
INSERT INTO "assetacl_changes" VALUES(93,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'team_rule','folder.3','team.1','doc.view',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(94,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'team_rule','folder.3','team.2','doc.view',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(95,'3f1376364754f3749c4f85f6cfaf378c','2026-12-24 21:19:48.995758',NULL,'team_rule','folder.4','team.3','doc.view',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(96,'0e405da47500e43fefd60acfba6d2819','2026-12-24 21:19:49.013122',NULL,'rule','folder.2','user:13','doc.edit',NULL,'"allow"');
CREATE TABLE assetacl_ends (
	user_id VARCHAR(255) NOT NULL, 
	kind VARCHAR(16) NOT NULL, 
	target VARCHAR(255) NOT NULL, 
	action VARCHAR(100) NOT NULL, 
	ends_at VARCHAR(32) NOT NULL, 
	PRIMARY KEY (user_id, kind, target, action)
);
CREATE TABLE assetacl_entries (
	kind VARCHAR(16) NOT NULL, 
	name VARCHAR(255) NOT NULL, 
	definition TEXT, 
	revision BIGINT NOT NULL, 
	PRIMARY KEY (kind, name)
);
INSERT INTO "assetacl_entries" VALUES('group','Public','{}',0);
INSERT INTO "assetacl_entries" VALUES('settings','','{"guest_group":"Guest","default_group":"Registered","unknown_assets":"deny","admin_implies_all":true,"users_asset":"com_users"}',40);
INSERT INTO "assetacl_entries" VALUES('group','Administrator','{"parent":"Manager"}',40);
INSERT INTO "assetacl_entries" VALUES('group','Author','{"parent":"Registered"}',40);
INSERT INTO "assetacl_entries" VALUES('group','Editor','{"parent":"Author"}',40);
INSERT INTO "assetacl_entries" VALUES('group','Guest','{"parent":"Public"}',40);
INSERT INTO "assetacl_entries" VALUES('group','Manager','{"parent":"Public"}',40);
INSERT INTO "assetacl_entries" VALUES('group','Publisher','{"parent":"Editor"}',40);
INSERT INTO "assetacl_entries" VALUES('group','Registered','{"parent":"Public"}',40);
INSERT INTO "assetacl_entries" VALUES('group','Super Users','{"parent":"Public"}',40);
INSERT INTO "assetacl_entries" VALUES('level','1','{"name":"Public","groups":["Public"]}',40);
INSERT INTO "assetacl_entries" VALUES('level','2','{"name":"Registered","groups":["Manager","Registered","Super Users"]}',40);
INSERT INTO "assetacl_entries" VALUES('level','3','{"name":"Special","groups":["Author","Manager","Super Users"]}',40);
INSERT INTO "assetacl_entries" VALUES('level','5','{"name":"Guest","groups":["Guest"]}',40);
INSERT INTO "assetacl_entries" VALUES('level','6','{"name":"Super Users","groups":["Super Users"]}',40);
INSERT INTO "assetacl_entries" VALUES('action','site.admin','{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}',76);
INSERT INTO "assetacl_entries" VALUES('action','site.view','{"title":"View"}',76);
INSERT INTO "assetacl_entries" VALUES('action','site.write','{"title":"Write","implies":["site.view"]}',76);
INSERT INTO "assetacl_entries" VALUES('asset','com_content.category.3','{"level":2,"item":true}',76);
INSERT INTO "assetacl_entries" VALUES('asset','com_content.category.2','{"item":true,"rules":[["Author","core.create",false]]}',76);
INSERT INTO "assetacl_entries" VALUES('asset','com_archive','{"parent":"root","title":"Archive","rules":[["Administrator","core.admin",true]]}',76);
INSERT INTO "assetacl_entries" VALUES('asset','com_search','{"parent":"root","title":"Search","rules":[["Administrator","core.admin",true]]}',76);
INSERT INTO "assetacl_entries" VALUES('asset','com_installer','{"parent":"root","title":"Components"}',76);
INSERT INTO "assetacl_entries" VALUES('asset','com_statistics','{"parent":"root","title":"Statistics"}',76);
INSERT INTO "assetacl_entries" VALUES('asset','root','{"title":"Everything","rules":[["Administrator","core.manage",true],["Author","core.create",true],["Author","core.edit.own",true],["Editor","core.edit",true],["Manager","core.create",true],["Manager","core.delete",true],["Manager","core.edit",true],["Manager","core.edit.own",true],["Manager","core.edit.state",true],["Manager","core.login.admin",true],["Manager","core.login.site",true],["Publisher","core.edit.state",true],["Registered","core.login.site",true],["Super Users","core.admin",true]]}',76);
INSERT INTO "assetacl_entries" VALUES('asset','com_content','{"parent":"root","title":"Articles","rules":[["Administrator","core.admin",true],["Author","core.create",true],["Editor","core.edit",true],["Manager","core.manage",true],["Publisher","core.edit.state",true]]}',76);
INSERT INTO "assetacl_entries" VALUES('asset','com_users','{"parent":"root","title":"Users","rules":[["Administrator","core.admin",true]]}',76);
INSERT INTO "assetacl_entries" VALUES('asset','site','{"parent":"root","title":"Sites"}',76);
INSERT INTO "assetacl_entries" VALUES('asset','site.1','{"parent":"site","title":"Shop"}',76);
INSERT INTO "assetacl_entries" VALUES('asset','site.2','{"parent":"site","title":"Blog"}',76);
INSERT INTO "assetacl_entries" VALUES('asset','site.3','{"parent":"site","title":"Help desk"}',76);
INSERT INTO "assetacl_entries" VALUES('action','core.admin','{"title":"Full control"}',95);
INSERT INTO "assetacl_entries" VALUES('action','core.create','{"title":"Create","on":["com_content","com_content.*","root"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','core.delete','{"title":"Delete","on":["com_content","com_content.*","root"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','core.edit','{"title":"Edit","on":["com_content","com_content.*","root"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','core.edit.own','{"title":"Edit own","on":["com_content","com_content.*","root"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','core.edit.state','{"title":"Publish","on":["com_content","com_content.*","root"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','core.login.admin','{"title":"Enter the back end","on":["root"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','core.login.site','{"title":"Log in","on":["root"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','core.manage','{"title":"Manage","on":["com_*","root","team.*"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','doc.edit','{"title":"Writer","implies":["doc.view"],"on":["doc.*","folder.*","org.*","orgs"]}',95);
INSERT INTO "assetacl_entries" VALUES('action','doc.view','{"title":"Reader","on":["doc.*","folder.*","org.*","orgs"]}',95);
INSERT INTO "assetacl_entries" VALUES('asset','orgs','{"parent":"root","title":"Workspace","rules":[["Administrator","core.manage",false]]}',95);
CREATE TABLE assetacl_grants (
	user_id VARCHAR(255) NOT NULL, 
	kind VARCHAR(16) NOT NULL, 
	target VARCHAR(255) NOT NULL, 
	action VARCHAR(100) NOT NULL, 
	allowed SMALLINT NOT NULL, 
	PRIMARY KEY (user_id, kind, target, action)
);
INSERT INTO "assetacl_grants" VALUES('1','group','Registered','',1);
INSERT INTO "assetacl_grants" VALUES('10','asset','site.1','site.admin',1);
INSERT INTO "assetacl_grants" VALUES('10','group','Registered','',1);
INSERT INTO "assetacl_grants" VALUES('2','group','Author','',1);
INSERT INTO "assetacl_grants" VALUES('3','group','Editor','',1);
INSERT INTO "assetacl_grants" VALUES('4','group','Publisher','',1);
INSERT INTO "assetacl_grants" VALUES('5','group','Manager','',1);
INSERT INTO "assetacl_grants" VALUES('6','group','Administrator','',1);
INSERT INTO "assetacl_grants" VALUES('7','group','Super Users','',1);
INSERT INTO "assetacl_grants" VALUES('8','asset','site.1','site.view',1);
INSERT INTO "assetacl_grants" VALUES('8','group','Registered','',1);
INSERT INTO "assetacl_grants" VALUES('9','asset','site.1','site.write',1);
INSERT INTO "assetacl_grants" VALUES('9','group','Registered','',1);
INSERT INTO "assetacl_grants" VALUES('12','team','team.2','',1);
INSERT INTO "assetacl_grants" VALUES('13','team','team.1','',1);
INSERT INTO "assetacl_grants" VALUES('14','team','team.3','',1);
INSERT INTO "assetacl_grants" VALUES('team.1','team rule','folder.3','doc.view',1);
INSERT INTO "assetacl_grants" VALUES('team.2','team rule','folder.3','doc.view',1);
INSERT INTO "assetacl_grants" VALUES('team.3','team rule','folder.4','doc.view',1);
INSERT INTO "assetacl_grants" VALUES('13','asset','folder.2','doc.edit',1);
CREATE TABLE assetacl_state (
	id INTEGER NOT NULL, 
	revision BIGINT NOT NULL, 
	token VARCHAR(32) NOT NULL, 
	last_level_id INTEGER NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "assetacl_state" VALUES(1,96,'0e405da47500e43fefd60acfba6d2819',6);
CREATE TABLE assetacl_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT assetacl_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "assetacl_version" VALUES('0002');
CREATE TABLE category (
	id INTEGER NOT NULL, 
	title VARCHAR NOT NULL, 
	parent_id INTEGER, 
	PRIMARY KEY (id), 
	FOREIGN KEY(parent_id) REFERENCES category (id)
);
INSERT INTO "category" VALUES(1,'News',NULL);
INSERT INTO "category" VALUES(2,'Announcements',1);
INSERT INTO "category" VALUES(3,'Members',NULL);
INSERT INTO "category" VALUES(4,'Guides',3);
CREATE TABLE component (
	name VARCHAR NOT NULL, 
	title VARCHAR NOT NULL, 
	enabled BOOLEAN NOT NULL, 
	page_size INTEGER NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "component" VALUES('com_archive','Archive',1,10);
INSERT INTO "component" VALUES('com_search','Search',1,10);
CREATE TABLE doc (
	id INTEGER NOT NULL, 
	title VARCHAR NOT NULL, 
	text VARCHAR NOT NULL, 
	folder_id INTEGER NOT NULL, 
	owner_id INTEGER NOT NULL, 
	is_published BOOLEAN NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(folder_id) REFERENCES folder (id), 
	FOREIGN KEY(owner_id) REFERENCES user (id)
);
INSERT INTO "doc" VALUES(1,'Timetable','Share the folder with a team, and its members can read this.',1,12,1);
INSERT INTO "doc" VALUES(2,'Poster','A share reaches every folder inside, however deep.',2,12,1);
INSERT INTO "doc" VALUES(3,'Prices','This is a draft, so writers see it and readers do not.',1,12,0);
INSERT INTO "doc" VALUES(4,'Holidays','This folder is shared with both teams.',3,11,1);
INSERT INTO "doc" VALUES(5,'Routes','Nobody in the other organisation can find this.',4,14,1);
INSERT INTO "doc" VALUES(6,'Minutes','Written with release 1.1.',2,13,1);
CREATE TABLE folder (
	id INTEGER NOT NULL, 
	title VARCHAR NOT NULL, 
	org_id INTEGER NOT NULL, 
	parent_id INTEGER, 
	owner_id INTEGER NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(org_id) REFERENCES org (id), 
	FOREIGN KEY(parent_id) REFERENCES folder (id), 
	FOREIGN KEY(owner_id) REFERENCES user (id)
);
INSERT INTO "folder" VALUES(1,'Launch',1,NULL,12);
INSERT INTO "folder" VALUES(2,'Artwork',1,1,12);
INSERT INTO "folder" VALUES(3,'Handbook',1,NULL,11);
INSERT INTO "folder" VALUES(4,'Shipping',2,NULL,14);
CREATE TABLE goal (
	id INTEGER NOT NULL, 
	site_id INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	path VARCHAR NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(site_id) REFERENCES site (id)
);
INSERT INTO "goal" VALUES(1,1,'Reached the last step','/thanks');
INSERT INTO "goal" VALUES(2,2,'Reached the last step','/subscribed');
INSERT INTO "goal" VALUES(3,3,'Reached the last step','/tickets');
CREATE TABLE member (
	user_id INTEGER NOT NULL, 
	org_id INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	token_hash VARCHAR, 
	token_action VARCHAR NOT NULL, 
	PRIMARY KEY (user_id), 
	FOREIGN KEY(user_id) REFERENCES user (id), 
	FOREIGN KEY(org_id) REFERENCES org (id), 
	UNIQUE (token_hash)
);
INSERT INTO "member" VALUES(11,1,'Ada',NULL,'doc.view');
INSERT INTO "member" VALUES(12,1,'Oscar','25d078058dfbb91cec0ef8988d4e64a53ee5fc462dcce463ab1da63bbe068a1f','doc.view');
INSERT INTO "member" VALUES(13,1,'Mina',NULL,'doc.view');
INSERT INTO "member" VALUES(14,2,'Zoe',NULL,'doc.view');
CREATE TABLE org (
	id INTEGER NOT NULL, 
	title VARCHAR NOT NULL, 
	owner_id INTEGER NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(owner_id) REFERENCES user (id)
);
INSERT INTO "org" VALUES(1,'Acme',11);
INSERT INTO "org" VALUES(2,'Zenith',14);
CREATE TABLE page (
	id INTEGER NOT NULL, 
	site_id INTEGER NOT NULL, 
	path VARCHAR NOT NULL, 
	visits INTEGER NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(site_id) REFERENCES site (id)
);
INSERT INTO "page" VALUES(1,1,'/',5120);
INSERT INTO "page" VALUES(2,1,'/products',3074);
INSERT INTO "page" VALUES(3,1,'/cart',812);
INSERT INTO "page" VALUES(4,1,'/thanks',236);
INSERT INTO "page" VALUES(5,2,'/',1893);
INSERT INTO "page" VALUES(6,2,'/posts',1422);
INSERT INTO "page" VALUES(7,2,'/subscribed',57);
INSERT INTO "page" VALUES(8,3,'/',640);
INSERT INTO "page" VALUES(9,3,'/tickets',311);
CREATE TABLE site (
	id INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "site" VALUES(1,'Shop');
INSERT INTO "site" VALUES(2,'Blog');
INSERT INTO "site" VALUES(3,'Help desk');
CREATE TABLE site_settings (
	id INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	template VARCHAR NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "site_settings" VALUES(1,'The Demo Post','plain');
CREATE TABLE team (
	id INTEGER NOT NULL, 
	title VARCHAR NOT NULL, 
	org_id INTEGER NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(org_id) REFERENCES org (id)
);
INSERT INTO "team" VALUES(1,'Marketing',1);
INSERT INTO "team" VALUES(2,'Design',1);
INSERT INTO "team" VALUES(3,'Drivers',2);
CREATE TABLE user (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name VARCHAR NOT NULL, 
	password_hash VARCHAR NOT NULL, 
	UNIQUE (name)
);
INSERT INTO "user" VALUES(1,'registered','pbkdf2:sha256:1$ZNPFIxwl$f716fecac9ce8f794d3c18f87e25c4d34cc872edd3557831ec83fd5b059575f8');
INSERT INTO "user" VALUES(2,'author','pbkdf2:sha256:1$cb9qmNxe$cfe53eb5d2d30a8747f66a7b434c5c8cdfbd8c5e129edb84e6ff2b152938d39a');
INSERT INTO "user" VALUES(3,'editor','pbkdf2:sha256:1$e3wcF42c$bb2b8e4f701f00ad3396b13024b37094bf54cb03b9d9c2fb63149eeb319f9c54');
INSERT INTO "user" VALUES(4,'publisher','pbkdf2:sha256:1$jTyDHkiT$781903be4d5075b6ac96b023adbc3aa2a2946c24098eee3414c8b2a0ec9fe2df');
INSERT INTO "user" VALUES(5,'manager','pbkdf2:sha256:1$4IAd7Zjn$6bafd1b5616b743ff39dcbe1a3f167e131584f4439fc06df4e74e48d99a23ea4');
INSERT INTO "user" VALUES(6,'administrator','pbkdf2:sha256:1$GvoVB0KZ$6e949e40aece47bf2bc0bb1608143b97a16837efcc116c1bf139f4f69220c97a');
INSERT INTO "user" VALUES(7,'superuser','pbkdf2:sha256:1$VZ55EYzk$887c2c330693e6d0ec1e1850db56ece796632fa7d87490714f2491de3c1aa511');
INSERT INTO "user" VALUES(8,'site-viewer','pbkdf2:sha256:1$FkMDNVoA$41f57d726fa9e75369a14396eae5a081f37859dc34f7a162e1208ba1934b31e5');
INSERT INTO "user" VALUES(9,'site-writer','pbkdf2:sha256:1$EUlcmekr$a47aeed96ee0c1fcc29d64c5aa47ac90d0f02581aac79b9603c2891d76d4b8b1');
INSERT INTO "user" VALUES(10,'site-admin','pbkdf2:sha256:1$rQptef2z$6125b21f44fd278dd2c1a060c5137b2089639147e038a04c6964fe5db3f3c7fc');
INSERT INTO "user" VALUES(11,'workspace-admin','pbkdf2:sha256:1$UH1Xos8s$aa20713adf2f3ecab6711b92c2b6997f6ee9385226ab31b0889f0de654f2bdcf');
INSERT INTO "user" VALUES(12,'workspace-owner','pbkdf2:sha256:1$6pOFIr9H$c8e8af751d8aa285ae69f70e2c3e1a76e66fa0b5ee45981bc67730fbcd1ae622');
INSERT INTO "user" VALUES(13,'workspace-member','pbkdf2:sha256:1$TyFZ18Db$321ee5bfe88e08c39f4e4ce2f4f26aceb4169783bee97cc5b9010a74adfe9fdd');
INSERT INTO "user" VALUES(14,'workspace-other','pbkdf2:sha256:1$ToMoix6r$a61a2615ec639fb74424828de56243bcf0a7ccfa379d3e6e6d1f679d94b14579');
CREATE INDEX ix_folder_parent_id ON folder (parent_id);
CREATE INDEX ix_folder_org_id ON folder (org_id);
CREATE INDEX ix_folder_owner_id ON folder (owner_id);
CREATE INDEX ix_doc_owner_id ON doc (owner_id);
CREATE INDEX ix_doc_folder_id ON doc (folder_id);
CREATE INDEX assetacl_entries_revision ON assetacl_entries (revision);
CREATE INDEX assetacl_grants_target ON assetacl_grants (kind, target);
CREATE INDEX assetacl_changes_name ON assetacl_changes (kind, name);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('user',15);
COMMIT;
