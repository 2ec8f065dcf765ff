-- The database of the 1.0.0 demo, after a manager added the category Recipes below Guides,
-- and an administrator the account workspace-owner, with the password "older".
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
INSERT INTO "article" VALUES(6,'Waiting for review','Editors can read this, and a publisher can publish it. Until then its own author cannot see it.',1,2,1,0,0);
INSERT INTO "article" VALUES(7,'Welcome to the demo','You see the articles and links that your account may open. Log in with different accounts, and watch the menu and this page change.',1,3,1,1,1);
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
INSERT INTO "assetacl_changes" VALUES(1,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'settings','',NULL,NULL,'{"unknown_assets":"deny","admin_implies_all":true}','{"guest_group":"Guest","default_group":"Registered","unknown_assets":"deny","admin_implies_all":true,"users_asset":"com_users"}');
INSERT INTO "assetacl_changes" VALUES(2,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'group','Administrator',NULL,NULL,NULL,'{"parent":"Manager"}');
INSERT INTO "assetacl_changes" VALUES(3,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'group','Author',NULL,NULL,NULL,'{"parent":"Registered"}');
INSERT INTO "assetacl_changes" VALUES(4,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'group','Editor',NULL,NULL,NULL,'{"parent":"Author"}');
INSERT INTO "assetacl_changes" VALUES(5,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'group','Guest',NULL,NULL,NULL,'{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES(6,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'group','Manager',NULL,NULL,NULL,'{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES(7,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'group','Publisher',NULL,NULL,NULL,'{"parent":"Editor"}');
INSERT INTO "assetacl_changes" VALUES(8,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'group','Registered',NULL,NULL,NULL,'{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES(9,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'group','Super Users',NULL,NULL,NULL,'{"parent":"Public"}');
INSERT INTO "assetacl_changes" VALUES(10,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'level','Public',NULL,NULL,NULL,'{"id":1,"name":"Public","groups":["Public"]}');
INSERT INTO "assetacl_changes" VALUES(11,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'level','Registered',NULL,NULL,NULL,'{"id":2,"name":"Registered","groups":["Manager","Registered","Super Users"]}');
INSERT INTO "assetacl_changes" VALUES(12,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'level','Special',NULL,NULL,NULL,'{"id":3,"name":"Special","groups":["Author","Manager","Super Users"]}');
INSERT INTO "assetacl_changes" VALUES(13,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'level','Guest',NULL,NULL,NULL,'{"id":5,"name":"Guest","groups":["Guest"]}');
INSERT INTO "assetacl_changes" VALUES(14,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'level','Super Users',NULL,NULL,NULL,'{"id":6,"name":"Super Users","groups":["Super Users"]}');
INSERT INTO "assetacl_changes" VALUES(15,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'asset','com_content',NULL,NULL,NULL,'{"parent":"root"}');
INSERT INTO "assetacl_changes" VALUES(16,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','com_content','Administrator','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(17,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','com_content','Author','core.create',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(18,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','com_content','Editor','core.edit',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(19,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','com_content','Manager','core.execute.transition',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(20,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','com_content','Manager','core.manage',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(21,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','com_content','Publisher','core.edit.state',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(22,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','com_content','Publisher','core.execute.transition',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(23,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'asset','com_users',NULL,NULL,NULL,'{"parent":"root"}');
INSERT INTO "assetacl_changes" VALUES(24,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','com_users','Administrator','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(25,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Administrator','core.manage',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(26,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Author','core.create',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(27,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Author','core.edit.own',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(28,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Editor','core.edit',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(29,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Manager','core.create',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(30,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Manager','core.delete',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(31,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Manager','core.edit',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(32,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Manager','core.edit.own',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(33,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Manager','core.edit.state',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(34,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Manager','core.login.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(35,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Manager','core.login.offline',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(36,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Manager','core.login.site',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(37,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Publisher','core.edit.state',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(38,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Registered','core.login.site',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(39,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Super Users','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(40,'ced35675d62e4e996ce4b2655b143b1b','2026-12-24 08:36:35.129323',NULL,'rule','root','Super Users','core.login.api',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(41,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.admin',NULL,NULL,NULL,'{"title":"Configure"}');
INSERT INTO "assetacl_changes" VALUES(42,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.create',NULL,NULL,NULL,'{"title":"Create"}');
INSERT INTO "assetacl_changes" VALUES(43,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.delete',NULL,NULL,NULL,'{"title":"Delete"}');
INSERT INTO "assetacl_changes" VALUES(44,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.edit',NULL,NULL,NULL,'{"title":"Edit"}');
INSERT INTO "assetacl_changes" VALUES(45,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.edit.own',NULL,NULL,NULL,'{"title":"Edit own"}');
INSERT INTO "assetacl_changes" VALUES(46,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.edit.state',NULL,NULL,NULL,'{"title":"Publish"}');
INSERT INTO "assetacl_changes" VALUES(47,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.login.admin',NULL,NULL,NULL,'{"title":"Enter the back end"}');
INSERT INTO "assetacl_changes" VALUES(48,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.login.site',NULL,NULL,NULL,'{"title":"Log in"}');
INSERT INTO "assetacl_changes" VALUES(49,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','core.manage',NULL,NULL,NULL,'{"title":"Manage"}');
INSERT INTO "assetacl_changes" VALUES(50,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','site.admin',NULL,NULL,NULL,'{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}');
INSERT INTO "assetacl_changes" VALUES(51,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','site.view',NULL,NULL,NULL,'{"title":"View"}');
INSERT INTO "assetacl_changes" VALUES(52,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'action','site.write',NULL,NULL,NULL,'{"title":"Write","implies":["site.view"]}');
INSERT INTO "assetacl_changes" VALUES(53,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_archive',NULL,NULL,NULL,'{"parent":"root","title":"Archive"}');
INSERT INTO "assetacl_changes" VALUES(54,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','com_archive','Administrator','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(55,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_content',NULL,NULL,'{"parent":"root"}','{"parent":"root","title":"Articles"}');
INSERT INTO "assetacl_changes" VALUES(56,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','com_content','Manager','core.execute.transition','"allow"',NULL);
INSERT INTO "assetacl_changes" VALUES(57,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','com_content','Publisher','core.execute.transition','"allow"',NULL);
INSERT INTO "assetacl_changes" VALUES(58,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_content.category.1',NULL,NULL,NULL,'{"parent":"com_content","title":"News"}');
INSERT INTO "assetacl_changes" VALUES(59,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_content.category.2',NULL,NULL,NULL,'{"parent":"com_content.category.1","title":"Announcements"}');
INSERT INTO "assetacl_changes" VALUES(60,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','com_content.category.2','Author','core.create',NULL,'"deny"');
INSERT INTO "assetacl_changes" VALUES(61,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_content.category.3',NULL,NULL,NULL,'{"parent":"com_content","title":"Members","level":2}');
INSERT INTO "assetacl_changes" VALUES(62,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_content.category.4',NULL,NULL,NULL,'{"parent":"com_content.category.3","title":"Guides"}');
INSERT INTO "assetacl_changes" VALUES(63,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_installer',NULL,NULL,NULL,'{"parent":"root","title":"Components"}');
INSERT INTO "assetacl_changes" VALUES(64,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_search',NULL,NULL,NULL,'{"parent":"root","title":"Search"}');
INSERT INTO "assetacl_changes" VALUES(65,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','com_search','Administrator','core.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(66,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_statistics',NULL,NULL,NULL,'{"parent":"root","title":"Statistics"}');
INSERT INTO "assetacl_changes" VALUES(67,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','com_users',NULL,NULL,'{"parent":"root"}','{"parent":"root","title":"Users"}');
INSERT INTO "assetacl_changes" VALUES(68,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','root',NULL,NULL,'{}','{"title":"Everything"}');
INSERT INTO "assetacl_changes" VALUES(69,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','root','Manager','core.login.offline','"allow"',NULL);
INSERT INTO "assetacl_changes" VALUES(70,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','root','Super Users','core.login.api','"allow"',NULL);
INSERT INTO "assetacl_changes" VALUES(71,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','site',NULL,NULL,NULL,'{"parent":"root","title":"Sites"}');
INSERT INTO "assetacl_changes" VALUES(72,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','site.1',NULL,NULL,NULL,'{"parent":"site","title":"Shop"}');
INSERT INTO "assetacl_changes" VALUES(73,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','site.2',NULL,NULL,NULL,'{"parent":"site","title":"Blog"}');
INSERT INTO "assetacl_changes" VALUES(74,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'asset','site.3',NULL,NULL,NULL,'{"parent":"site","title":"Help desk"}');
INSERT INTO "assetacl_changes" VALUES(75,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','1','user:1',NULL,NULL,'["Registered"]');
INSERT INTO "assetacl_changes" VALUES(76,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','10','user:10',NULL,NULL,'["Registered"]');
INSERT INTO "assetacl_changes" VALUES(77,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','site.1','user:10','site.admin',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(78,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','2','user:2',NULL,NULL,'["Author"]');
INSERT INTO "assetacl_changes" VALUES(79,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','3','user:3',NULL,NULL,'["Editor"]');
INSERT INTO "assetacl_changes" VALUES(80,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','4','user:4',NULL,NULL,'["Publisher"]');
INSERT INTO "assetacl_changes" VALUES(81,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','5','user:5',NULL,NULL,'["Manager"]');
INSERT INTO "assetacl_changes" VALUES(82,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','6','user:6',NULL,NULL,'["Administrator"]');
INSERT INTO "assetacl_changes" VALUES(83,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','7','user:7',NULL,NULL,'["Super Users"]');
INSERT INTO "assetacl_changes" VALUES(84,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','8','user:8',NULL,NULL,'["Registered"]');
INSERT INTO "assetacl_changes" VALUES(85,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','site.1','user:8','site.view',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(86,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'member','9','user:9',NULL,NULL,'["Registered"]');
INSERT INTO "assetacl_changes" VALUES(87,'a03b6e40c097b8dd36b2b992e27de776','2026-12-24 08:36:38.229318',NULL,'rule','site.1','user:9','site.write',NULL,'"allow"');
INSERT INTO "assetacl_changes" VALUES(88,'983a30e5c2c4c33aaec8dafaef2cdc52','2026-12-24 08:36:38.345439','5','asset','com_content.category.5',NULL,NULL,NULL,'{"parent":"com_content.category.4","title":"Recipes"}');
INSERT INTO "assetacl_changes" VALUES(89,'54d21daf068eb3b1bfad64bc0f00d7d7','2026-12-24 08:36:38.697818','6','member','11','user:11',NULL,NULL,'["Author"]');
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
INSERT INTO "assetacl_entries" VALUES('action','core.admin','{"title":"Configure"}',87);
INSERT INTO "assetacl_entries" VALUES('action','core.create','{"title":"Create"}',87);
INSERT INTO "assetacl_entries" VALUES('action','core.delete','{"title":"Delete"}',87);
INSERT INTO "assetacl_entries" VALUES('action','core.edit','{"title":"Edit"}',87);
INSERT INTO "assetacl_entries" VALUES('action','core.edit.own','{"title":"Edit own"}',87);
INSERT INTO "assetacl_entries" VALUES('action','core.edit.state','{"title":"Publish"}',87);
INSERT INTO "assetacl_entries" VALUES('action','core.login.admin','{"title":"Enter the back end"}',87);
INSERT INTO "assetacl_entries" VALUES('action','core.login.site','{"title":"Log in"}',87);
INSERT INTO "assetacl_entries" VALUES('action','core.manage','{"title":"Manage"}',87);
INSERT INTO "assetacl_entries" VALUES('action','site.admin','{"title":"Admin","implies":["site.write"],"grants":["site.admin","site.view","site.write"]}',87);
INSERT INTO "assetacl_entries" VALUES('action','site.view','{"title":"View"}',87);
INSERT INTO "assetacl_entries" VALUES('action','site.write','{"title":"Write","implies":["site.view"]}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_content.category.1','{"parent":"com_content","title":"News"}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_statistics','{"parent":"root","title":"Statistics"}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_installer','{"parent":"root","title":"Components"}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_search','{"parent":"root","title":"Search","rules":[["Administrator","core.admin",true]]}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_content.category.4','{"parent":"com_content.category.3","title":"Guides"}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_content','{"parent":"root","title":"Articles","rules":[["Administrator","core.admin",true],["Author","core.create",true],["Editor","core.edit",true],["Manager","core.manage",true],["Publisher","core.edit.state",true]]}',87);
INSERT INTO "assetacl_entries" VALUES('asset','site.2','{"parent":"site","title":"Blog"}',87);
INSERT INTO "assetacl_entries" VALUES('asset','root','{"title":"Everything","rules":[["Administrator","core.manage",true],["Author","core.create",true],["Author","core.edit.own",true],["Editor","core.edit",true],["Manager","core.create",true],["Manager","core.delete",true],["Manager","core.edit",true],["Manager","core.edit.own",true],["Manager","core.edit.state",true],["Manager","core.login.admin",true],["Manager","core.login.site",true],["Publisher","core.edit.state",true],["Registered","core.login.site",true],["Super Users","core.admin",true]]}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_content.category.2','{"parent":"com_content.category.1","title":"Announcements","rules":[["Author","core.create",false]]}',87);
INSERT INTO "assetacl_entries" VALUES('asset','site.3','{"parent":"site","title":"Help desk"}',87);
INSERT INTO "assetacl_entries" VALUES('asset','site','{"parent":"root","title":"Sites"}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_archive','{"parent":"root","title":"Archive","rules":[["Administrator","core.admin",true]]}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_content.category.3','{"parent":"com_content","title":"Members","level":2}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_users','{"parent":"root","title":"Users","rules":[["Administrator","core.admin",true]]}',87);
INSERT INTO "assetacl_entries" VALUES('asset','site.1','{"parent":"site","title":"Shop"}',87);
INSERT INTO "assetacl_entries" VALUES('asset','com_content.category.5','{"parent":"com_content.category.4","title":"Recipes"}',88);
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
INSERT INTO "assetacl_grants" VALUES('11','group','Author','',1);
CREATE TABLE assetacl_state (
	id INTEGER NOT NULL, 
	revision BIGINT NOT NULL, 
	token VARCHAR(32) NOT NULL, 
	last_level_id INTEGER NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "assetacl_state" VALUES(1,89,'54d21daf068eb3b1bfad64bc0f00d7d7',6);
CREATE TABLE assetacl_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT assetacl_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "assetacl_version" VALUES('0001');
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
INSERT INTO "category" VALUES(5,'Recipes',4);
CREATE TABLE component (
	name VARCHAR NOT NULL, 
	title VARCHAR NOT NULL, 
	enabled BOOLEAN NOT NULL, 
	page_size INTEGER NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "component" VALUES('com_archive','Archive',1,10);
INSERT INTO "component" VALUES('com_search','Search',1,10);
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
CREATE TABLE user (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name VARCHAR NOT NULL, 
	password_hash VARCHAR NOT NULL, 
	UNIQUE (name)
);
INSERT INTO "user" VALUES(1,'registered','scrypt:32768:8:1$Ysg5z4tKrHI9ReCQ$3cb0816ba1765bdc23b0812242b67b55bfde9fac55c5c5dc5fffb0869ec28ec713a3f7e016cdfd7c3aa318baee1f02f53f798077abf74dbd1181130ed4b1a10c');
INSERT INTO "user" VALUES(2,'author','scrypt:32768:8:1$hKg4RoXfXSnfeYQv$b8bd7b0eeb0b605415d26dde9414b0e7a867b1306f769d670e68239126a85e08ade33d1ef761dca479a7719e4dfec67e157c6f26b10a0370e7d18c3fc8dd134e');
INSERT INTO "user" VALUES(3,'editor','scrypt:32768:8:1$ZzQt9tOEI76gA9WL$f6a6e676b0d0ad892b88a73ac444f5a752ca939fac603979dc201aa0ad72355c826cc49b63d83567593fbb4b91cfda5ae289c374d5e1402be4d0eb41b1b4add1');
INSERT INTO "user" VALUES(4,'publisher','scrypt:32768:8:1$jAXjcpecikjgccNC$bcf1d327312503ee31e6e80a97ba430251c7b3406cde6dab82e84b0f1528d726e2bb077f390d7b102664068a55e4d71a04c3c8887bd3bce0c08146eb2c5540f6');
INSERT INTO "user" VALUES(5,'manager','scrypt:32768:8:1$MHaxxbAiRxZFPmuT$e59addefe1a2e64055a7f9c7dc8658266a5c2a27850bbd70b96ea542c584fed046ef790202cf758467629ef7dc3f4b0011ffe13043096270349422cbc33e7e1d');
INSERT INTO "user" VALUES(6,'administrator','scrypt:32768:8:1$brFCPl0y1JpeOG8p$9ab97721cb00cb42be6d6adab6940be9baa5ab1656e17e9f4524f4a5266b8f08557e0dabb1402304368823329b444780b877a65e9a18f5ff73427be3bd61d1cb');
INSERT INTO "user" VALUES(7,'superuser','scrypt:32768:8:1$XQmnAMaWBNelODgJ$4dc289dc2bef25c2f82c30c1d02ad49abc2d904443e0eae24b11a0b836c9c8ef78f42c0f7a05d64161f19bbf17ac3da788d9ae58f414d7e45043476e1af69e9a');
INSERT INTO "user" VALUES(8,'site-viewer','scrypt:32768:8:1$1XwZIcW5h1wSqlo3$cc6bbee6132894bd480611007e16b488d7a129b6e67017f54e49cdba52f764aae08645504aae3b70e8b096eca3734b7825decc111afae684401fb98fa64d6c2d');
INSERT INTO "user" VALUES(9,'site-writer','scrypt:32768:8:1$sMSz4M0PTUE3wCL4$993cacd4500ba6831c58871a4bc42ece5eaa9e96c86ce82a99aeb8286bb4424e23d9f0ae0832089a280463215ffa13d006abb57efb3b3be3e6ca3c589661515e');
INSERT INTO "user" VALUES(10,'site-admin','scrypt:32768:8:1$dJnkQBhmTUYDIjPx$3feb99a9e822887e4cffac3f2823bead73605da1840832dc69a436e69549c5218f169405bf560fff15b56e21a67ce8ba348ef956297084f172bb49cae6ad8d37');
INSERT INTO "user" VALUES(11,'workspace-owner','scrypt:32768:8:1$AT8vKWvWxMdS2G2x$1430f9f2ae3d9f15fb422eadeacdbc0392cb193955ba5d74a8dbf7aa2821cdd4addabe738fa7e2a43a278febe4ec5159ee6300f703f05e4b0747b5527447ec3d');
CREATE INDEX assetacl_entries_revision ON assetacl_entries (revision);
CREATE INDEX assetacl_grants_target ON assetacl_grants (kind, target);
CREATE INDEX assetacl_changes_name ON assetacl_changes (kind, name);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('user',11);
COMMIT;
